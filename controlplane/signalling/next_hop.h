// Follows an explicit route one step (RFC 3209 4.3.4.1).
#pragma once

#include <variant>

#include "controlplane/signalling/core.h"

namespace swerve::rsvp {

struct Step {
  wire::ExplicitRoute rest;                     // without the hops that are ours
  std::optional<wire::Subobject> last_of_ours;  // which may name the link to leave by
  wire::ExplicitRoute own;
};

std::variant<Step, wire::Error> strip_own_hops(const LocalNode& local,
                                               const wire::ExplicitRoute& route);

// Moves the labels of the next link out of the path's route, and into its `labels`.
std::optional<wire::Error> take_explicit_labels(const Core& core, PathState& path);

// Sets the path's lead-in where its route does not start with the neighbour.
std::variant<Neighbor, wire::Error> choose_next_hop(Core& core, const wire::Session& session,
                                                    const std::optional<wire::Subobject>& leave_by,
                                                    PathState& path);

}  // namespace swerve::rsvp
