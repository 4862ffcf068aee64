#include "controlplane/lsp/lsp.h"

#include "controlplane/gmpls/gmpls_lsp.h"
#include "controlplane/signalling/compose.h"
#include "controlplane/signalling/failure.h"
#include "controlplane/signalling/own_lsp.h"
#include "controlplane/signalling/reconcile.h"

namespace swerve::rsvp {

namespace {

ipc::Action action_towards(const Neighbor& neighbor, Label label) {
  ipc::Action action{ipc::ActionKind::forward, neighbor.interface, neighbor.address};
  if (label != kImplicitNull) action.labels = {label};
  return action;
}

}  // namespace

const wire::SessionAttribute& PathState::attribute() const {
  static const wire::SessionAttribute defaults;
  return objects.attribute ? *objects.attribute : defaults;
}

bool PathState::takes_part_in_recovery() const {
  if (!objects.extensions.was_edited()) return false;
  const wire::Extensions& more = extensions();
  const wire::Protection protection = more.recovery();
  // A bypass that shares its bandwidth names a route, but no LSP.
  return protection.type() > wire::RecoveryType::full_rerouting ||
         protection.segment_type() != wire::RecoveryType::none || more.is_protecting() ||
         !more.secondary_routes.empty() || (more.backup && !more.backup->active_route) ||
         more.notify.size() > 1;
}

// Each branch router puts a Notify Request on top, and its merge router takes that off.
bool PathState::is_in_segment() const {
  const std::vector<IpAddress>& asked = extensions().notify;
  const bool end_to_end = extensions().recovery().type() > wire::RecoveryType::full_rerouting &&
                          !extensions().is_protecting();
  return end_to_end || asked.size() > 1 ||
         (asked.size() == 1 && asked[0] != objects.sender->address && takes_part_in_recovery());
}

Upstream::Upstream(Lsp& lsp, std::shared_ptr<const PathState> path)
    : lsp(lsp),
      path(std::move(path)),
      received_path([this] {
        Scheduler& scheduler = this->lsp.core.scheduler;
        if (!received_path.has_expired(scheduler)) return;
        if (adjacency != nullptr && !cut_off && adjacency->outlasts_lifetime(received_path))
          return received_path.restart(scheduler);
        remove_upstream(*this);
      }),
      resv([this] { return awaits_path ? compose_recovery_path(*this) : compose_resv(*this); }) {}

Upstream::~Upstream() {
  if (quota != nullptr) --quota->lsps;
  if (owner != nullptr) owner->on_removed();
}

Neighbor Upstream::previous_hop() const {
  return adjacency != nullptr ? adjacency->neighbor : Neighbor{.address = hop.address};
}

Lsp::Lsp(Core& core, const wire::Session& session, std::shared_ptr<const PathState> path)
    : core(core),
      session(session),
      path(std::move(path)),
      work([this] { reconcile(*this); }),
      sent_path([this] { return compose_path(*this); }),
      received_resv([this] {
        if (!received_resv.has_expired(this->core.scheduler)) return;
        if (adjacency != nullptr && adjacency->outlasts_lifetime(received_resv))
          return received_resv.restart(this->core.scheduler);
        lose_reservation(*this, "its Resv timed out");
      }) {
  if (this->path->uses_gmpls()) gmpls = std::make_unique<Gmpls>(*this);
}

Gmpls::Gmpls(Lsp& lsp)
    : reverse_entry(lsp.work),
      reverse_claim(lsp),
      deletion([lsp = &lsp] { fail(*lsp, wire::errors::kConfirmation); }) {}

Inherited::Inherited(Lsp& lsp, const ipc::Forwarding& old)
    : forwarding(old), hopeful([lsp = &lsp] { lsp->touch(); }) {}

Upstream& Lsp::main_side() const {
  const auto main = std::find_if(upstreams.begin(), upstreams.end(), [&](const auto& side) {
    return side->path == path && !side->cut_off;
  });
  return main != upstreams.end() ? **main : *upstreams.front();
}

void Lsp::touch() { core.scheduler.soon(work); }

const wire::RecordRoute* Lsp::route_onward() const {
  if (branch() != nullptr && branch()->route_onward() != nullptr) return branch()->route_onward();
  if (is_on_backup() && protector->backup.route) return &*protector->backup.route;
  return reservation && reservation->route ? &*reservation->route : nullptr;
}

// RFC 4090 4.4 and 6
uint8_t Lsp::protection_flags() const {
  if (repair && repair->broken) return wire::rro::kBroken;
  if (branch() != nullptr && branch()->is_repairing())
    return wire::rro::kProtectionAvailable | wire::rro::kProtectionInUse;
  if (!has_backup()) return 0;
  return wire::rro::kProtectionAvailable | (repair ? wire::rro::kProtectionInUse : 0) |
         (protector->backup.node ? wire::rro::kNodeProtection : 0) |
         (protector->backup.bandwidth ? wire::rro::kBandwidthProtection : 0);
}

ipc::Forwarding Lsp::forwarding() const {
  if (keeps_inherited_entries()) return inherited->forwarding;
  ipc::Forwarding forwarding = onward();
  if (gmpls && gmpls->merge) gmpls->merge->shape(forwarding);
  return forwarding;
}

ipc::Forwarding Lsp::onward() const {
  ipc::Forwarding forwarding;
  if (is_tail()) {
    forwarding.primary = {ipc::ActionKind::lookup};
    if (gmpls && gmpls->terminus) gmpls->terminus->shape(forwarding);
    return forwarding;
  }
  if (repair && !has_backup() && path->takes_part_in_recovery()) {
    forwarding.primary = {
        ipc::ActionKind::discard};  // the label may be another's by the time that the link returns
  } else if (is_on_backup()) {
    forwarding.primary = protector->backup.action;
  } else {
    forwarding.primary = action_towards(adjacency->neighbor, reservation->label);
    if (has_backup()) {
      forwarding.backup = protector->backup.action;
    } else if (inherited && inherited->forwarding.primary == forwarding.primary) {
      forwarding.backup = inherited->forwarding.backup;
    }
  }
  if (forwarding.primary.kind == ipc::ActionKind::forward)
    forwarding.epoch = core.local.link(forwarding.primary.interface).epoch;
  if (branch() != nullptr) branch()->shape(forwarding);
  return forwarding;
}

ipc::Forwarding Lsp::reverse_onward() const {
  const Upstream& side = main_side();
  const std::optional<Label> label = side.path->upstream_label();
  ipc::Forwarding forwarding;
  if (side.owner != nullptr) {
    forwarding = side.owner->reverse_forwarding();
  } else if (side.adjacency != nullptr && !side.cut_off && label) {
    const Neighbor& previous = side.adjacency->neighbor;
    forwarding = {.primary = action_towards(previous, *label),
                  .epoch = core.local.link(previous.interface).epoch};
  }
  if (gmpls->merge) gmpls->merge->shape_reverse(forwarding);
  return forwarding;
}

ipc::Forwarding Lsp::reverse_forwarding() const {
  ipc::Forwarding forwarding = reverse_onward();
  if (branch() != nullptr) branch()->shape_reverse(forwarding);
  return forwarding;
}

}  // namespace swerve::rsvp
