// What a Path message asks for, as this router keeps it.
#pragma once

#include "common/boxed.h"
#include "controlplane/wire/message.h"

namespace swerve::rsvp {

// What an explicit route says of the labels on the next link (RFC 3473 5.1).
struct ExplicitLabels {
  std::optional<Label> downstream;
  std::optional<Label> upstream;

  friend bool operator==(const ExplicitLabels&, const ExplicitLabels&) = default;
};

// The habits of RFC 3209 that a feature may change for a Path. All false is RFC 3209.
struct Conventions {
  bool label_on_path = false;  // an extension takes the label before the Resv, at the tail too
  bool hop_by_hop = false;     // the Path is addressed to the neighbour, and not to the tail
  bool errors_remove_state = false;
  bool may_turn_back = false;  // a repair further on may lead through this router again

  friend bool operator==(const Conventions&, const Conventions&) = default;
};

struct PathState {
  const wire::SessionAttribute& attribute() const {
    static const wire::SessionAttribute defaults;
    return objects.attribute ? *objects.attribute : defaults;
  }
  Bandwidth bandwidth() const {
    return objects.tspec->bandwidth(is_generalized()).value_or(Bandwidth{});
  }
  const wire::Extensions& extensions() const { return *objects.extensions; }
  // RFC 4090 6. A detour may have kept its LSP's flags.
  bool wants_protection() const {
    return objects.detour.empty() &&
           (objects.fast_reroute || attribute().has(wire::SessionAttribute::kLocalProtection));
  }
  bool is_generalized() const { return objects.label_request->generalized; }
  bool is_bidirectional() const { return extensions().upstream_label.has_value(); }
  std::optional<Label> upstream_label() const {
    return is_bidirectional() ? extensions().upstream_label->for_packets() : std::nullopt;
  }
  // An LSP cannot change from one kind to the other.
  bool is_same_kind(const PathState& other) const {
    return conventions.label_on_path == other.conventions.label_on_path;
  }
  wire::ExplicitRoute onward_route() const { return lead_in.followed_by(*objects.explicit_route); }

  wire::PathObjects objects;  // the explicit route is set, and has no hops of ours
  Bytes opaque;
  wire::ExplicitRoute lead_in;   // the hops that we chose, up to a loose one
  wire::ExplicitRoute own_hops;  // our own hops, which the route came with
  Boxed<ExplicitLabels> labels;
  Conventions conventions;
  // RFC 3473 6.1 binds transit routers. A branch router only passes on what an SERO alone asks for.
  bool link_flags_are_for_others = false;

  friend bool operator==(const PathState&, const PathState&) = default;
};

}  // namespace swerve::rsvp
