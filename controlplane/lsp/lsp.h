// One LSP at one router, for every RFC alike.
//
// An LSP is a session, a sender and a next hop. It has any number of upstream sides: usually one,
// and more where backups merge into it (RFC 4090 7). An LSP that starts here has an upstream side
// too, which belongs to its owner. Messages and timers only change this state and call touch();
// reconcile() then works out what must be installed and sent.
#pragma once

#include <memory>
#include <vector>

#include "controlplane/neighbors/quotas.h"
#include "controlplane/neighbors/soft_state.h"
#include "controlplane/resources/installer.h"
#include "controlplane/resources/labels.h"
#include "controlplane/signalling/roles.h"
#include "controlplane/te/risks.h"

namespace swerve::rsvp {

struct Core;
struct Lsp;
class Adjacency;
class OwnLsp;

// Something that failed for want of a path, and would like to hear when one may have appeared.
struct Retry {
  explicit Retry(Delegate<> call) : try_again(call) {}

  Delegate<> try_again;
  ListHook hook;
};

// What an explicit route says of the labels on the next link (RFC 3473 5.1).
struct ExplicitLabels {
  std::optional<Label> downstream;
  std::optional<Label> upstream;

  friend bool operator==(const ExplicitLabels&, const ExplicitLabels&) = default;
};

struct PathState {
  const wire::SessionAttribute& attribute() const;
  Bandwidth bandwidth() const { return objects.tspec->rate.bandwidth().value_or(Bandwidth{}); }
  // RFC 4090 6
  bool wants_protection() const {
    return objects.fast_reroute || attribute().has(wire::SessionAttribute::kLocalProtection);
  }
  // RFC 4872, RFC 4873 or a shared backup, as the working LSP or the recovery LSP.
  bool takes_part_in_recovery() const;
  // Whether some router upstream has a recovery LSP round the link that this Path came by.
  bool is_in_segment() const;
  bool may_be_rerouted() const { return wants_protection() || takes_part_in_recovery(); }
  const wire::Extensions& extensions() const { return *objects.extensions; }
  bool is_generalized() const { return objects.label_request->generalized; }
  bool is_bidirectional() const { return extensions().upstream_label.has_value(); }
  bool uses_gmpls() const {
    return is_generalized() || is_bidirectional() || !extensions().label_sets.empty() ||
           takes_part_in_recovery();
  }
  std::optional<Label> upstream_label() const {
    return is_bidirectional() ? extensions().upstream_label->for_packets() : std::nullopt;
  }
  wire::ExplicitRoute onward_route() const { return lead_in.followed_by(*objects.explicit_route); }

  wire::PathObjects objects;  // the explicit route is set, and has no hops of ours
  Bytes opaque;
  wire::ExplicitRoute lead_in;  // the hops that we chose, up to a loose one

  wire::ExplicitRoute own_hops;  // those that it came with
  Boxed<ExplicitLabels> labels;

  friend bool operator==(const PathState&, const PathState&) = default;
};

struct Upstream {
  Upstream(Lsp& lsp, std::shared_ptr<const PathState> path);
  ~Upstream();

  const wire::Sender& sender() const { return *path->objects.sender; }
  // With no interface if the Path came through a bypass.
  Neighbor previous_hop() const;

  Lsp& lsp;
  std::shared_ptr<const PathState> path;
  OwnLsp* owner = nullptr;  // set if the LSP starts here; what follows is then unused
  Adjacency* adjacency = nullptr;
  ListHook on_adjacency;
  Quotas::Use* quota = nullptr;
  wire::Hop hop;
  bool cut_off = false;     // its link failed, and it waits for the backup's Path (RFC 4090 7.2)
  bool superseded = false;  // its Path has changed route, and its old label serves until the new
  bool reserved = false;    // it has been given a label
  bool anchor = false;  // it stands for a recovery LSP that merges here, and keeps the LSP alive
  bool awaits_path = false;  // the previous hop has restarted, and gets no Resv until then
  ReceivedState received_path;
  SentState resv;
};

struct Reservation {
  Label label;
  wire::Style style = wire::Style::shared_explicit;
  wire::TokenBucket flowspec;
  std::optional<wire::RecordRoute> route;
  std::optional<IpAddress> confirm;
  Bytes opaque;
  Boxed<wire::Extensions> extensions;

  friend bool operator==(const Reservation&, const Reservation&) = default;
};

// The way to a merge point that is no neighbour.
struct TunnelHop {
  IpAddress merge_point;
  ipc::Action bypass;

  friend bool operator==(const TunnelHop&, const TunnelHop&) = default;
};

// What a recovery method offers an LSP.
struct Backup {
  bool ready() const { return action.kind != ipc::ActionKind::none; }

  ipc::Action action;
  bool node = false;
  bool bandwidth = false;
  bool pending = false;       // a better one is being signalled
  bool masks_errors = false;  // it also takes over when the LSP fails further on (RFC 4090 6.3.2)
  std::string name;
  std::string reason;  // why it is less than was asked for
  // The LSP's route onward while the backup is in use, once that is known.
  std::optional<wire::RecordRoute> route;
};

class Protector {
 public:
  virtual ~Protector() = default;
  // Called whenever the LSP is reconciled. Touches the LSP when it has news.
  virtual void update() = 0;
  virtual config::ProtectionMethod method() const = 0;
  // The routers that the backup passes, up to its merge point.
  virtual std::vector<IpAddress> backup_path() const = 0;

  Backup backup;
};

// The LSP cannot use its next hop, and lives on its backup or waits for one.
struct Repair {
  explicit Repair(Delegate<> wake) : give_up_timer(wake) {}

  bool link_failed = false;
  std::optional<wire::ErrorSpec> error;  // what came from downstream, if it was not the link
  std::string cause;
  bool announced = false;
  bool broken = false;  // it has no way on, and leaves the repair to a branch router upstream
  std::optional<Time> give_up_at;  // while it has no backup
  Timer give_up_timer;
};

struct Claim {
  InterfaceId link = kNoInterface;
  Bandwidth bandwidth;
  uint8_t hold_priority = 0;
  bool shared = false;
  bool admitted = false;
  std::shared_ptr<const te::Exposure> exposure;  // for a backup that stands by, and shares

  friend bool operator==(const Claim&, const Claim&) = default;
};

// The bandwidth that an LSP has on one link.
struct Hold : Claim {
  explicit Hold(Lsp& holder) : lsp(holder) {}

  Lsp& lsp;
  ListHook preemptable;
};

// What only a GMPLS LSP has.
struct Gmpls {
  explicit Gmpls(Lsp& lsp);

  std::optional<wire::MessageId> last_notify_from(const IpAddress& sender) const {
    const auto found = last_notify.find(sender);
    return found != last_notify.end() ? std::optional(found->second) : std::nullopt;
  }

  // What the neighbours have said that they accept, once they refused a label.
  Labels acceptable_upstream;
  Labels acceptable_downstream;
  // The way back of a bidirectional LSP.
  std::optional<Label> upstream_label;  // ours
  Installed reverse_entry;
  Hold reverse_claim;
  // Runs from when this router asks for the LSP's deletion until the head-end has begun it.
  Timer deletion;
  std::optional<wire::Association> shares_with;
  std::map<IpAddress, wire::MessageId> last_notify;  // by its sender

  std::unique_ptr<TerminusRole> terminus;
  std::unique_ptr<MergeRole> merge;
  std::unique_ptr<BranchRole> branch;
};

// The entry of an earlier control plane, until the LSP can do as well by itself.
struct Inherited {
  Inherited(Lsp& lsp, const ipc::Forwarding& old);

  ipc::Forwarding forwarding;
  Retry hopeful;
};

struct Lsp {
  Lsp(Core& core, const wire::Session& session, std::shared_ptr<const PathState> path);

  void touch();
  const wire::Sender& sender() const { return *path->objects.sender; }
  const std::string& name() const { return path->attribute().name; }
  bool is_tail() const { return adjacency == nullptr && through == nullptr; }
  bool is_reserved() const { return is_tail() || reservation != nullptr; }
  bool has_previous_hop() const {
    return std::any_of(upstreams.begin(), upstreams.end(),
                       [](const auto& side) { return side->owner == nullptr; });
  }
  // A plain tail has its neighbour pop the label instead.
  bool needs_label() const { return !is_tail() || gmpls != nullptr; }
  // The side whose Path goes on, or failing that any. There must be one.
  Upstream& main_side() const;
  // Where the packets of a bidirectional LSP go back to. Nowhere if that is not known.
  ipc::Forwarding reverse_forwarding() const;
  // The same, and the same for forwarding(), for packets that need not pass a selector.
  ipc::Forwarding reverse_onward() const;
  ipc::Forwarding onward() const;
  BranchRole* branch() const { return gmpls ? gmpls->branch.get() : nullptr; }
  // Until then, it leaves the entries of an earlier control plane as they are.
  bool keeps_inherited_entries() const {
    return inherited &&
           (!is_reserved() || path->takes_part_in_recovery() || (repair && !has_backup()));
  }
  bool has_backup() const { return protector && protector->backup.ready(); }
  bool is_on_backup() const { return repair && has_backup(); }
  // The routers after this one, with the backup's while it is in use.
  const wire::RecordRoute* route_onward() const;
  uint8_t protection_flags() const;
  // What the data plane is to do with its packets. It must be reserved.
  ipc::Forwarding forwarding() const;

  Core& core;
  const wire::Session session;
  std::shared_ptr<const PathState> path;  // the one that goes downstream
  std::vector<std::unique_ptr<Upstream>> upstreams;
  Timer work;

  Adjacency* adjacency = nullptr;  // the next hop
  ListHook on_adjacency;
  std::unique_ptr<TunnelHop> through;
  SentState sent_path;
  std::unique_ptr<Reservation> reservation;
  ReceivedState received_resv;

  bool helps_next_hop = false;  // which has restarted, and has not sent its Resv since
  bool warned_of_drain = false;
  std::optional<Label> suggested_label;  // what it gave us before our own restart

  Hold claim{*this};
  Lsp* next_sharer = this;  // a ring of the LSPs whose bandwidth counts once
  std::unique_ptr<Timer> soft_preemption;

  std::optional<Label> in_label;
  Installed entry{work};
  std::unique_ptr<Repair> repair;
  std::unique_ptr<Protector> protector;
  std::unique_ptr<Gmpls> gmpls;
  std::unique_ptr<Inherited> inherited;
};

}  // namespace swerve::rsvp
