#include "controlplane/rsvp/lsp.h"

#include "controlplane/rsvp/compose.h"
#include "controlplane/rsvp/failure.h"
#include "controlplane/rsvp/generalized.h"
#include "controlplane/rsvp/own_lsp.h"
#include "controlplane/rsvp/reconcile.h"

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

Upstream::Upstream(Lsp& lsp, std::shared_ptr<const PathState> path)
    : lsp(lsp),
      path(std::move(path)),
      path_life([this] {
        Agenda& agenda = this->lsp.core.agenda;
        if (!path_life.has_expired(agenda)) return;
        if (adjacency != nullptr && !cut_off && adjacency->excuses(path_life))
          return path_life.restart(agenda);
        remove_upstream(*this);
      }),
      resv([this] { return awaits_path ? compose_recovery_path(*this) : compose_resv(*this); }) {}

Upstream::~Upstream() {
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
      path_advert([this] { return compose_path(*this); }),
      resv_life([this] {
        if (!resv_life.has_expired(this->core.agenda)) return;
        if (adjacency != nullptr && adjacency->excuses(resv_life))
          return resv_life.restart(this->core.agenda);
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

void Lsp::touch() { core.agenda.soon(work); }

const wire::RecordRoute* Lsp::route_onward() const {
  if (is_on_backup() && protector->backup.route) return &*protector->backup.route;
  return reservation && reservation->route ? &*reservation->route : nullptr;
}

// RFC 4090 4.4 and 6
uint8_t Lsp::protection_flags() const {
  if (!has_backup()) return 0;
  return wire::rro::kProtectionAvailable | (repair ? wire::rro::kProtectionInUse : 0) |
         (protector->backup.node ? wire::rro::kNodeProtection : 0) |
         (protector->backup.bandwidth ? wire::rro::kBandwidthProtection : 0);
}

ipc::Forwarding Lsp::forwarding() const {
  if (is_tail()) return {.primary = {ipc::ActionKind::lookup}};
  if (inherited && repair && !has_backup()) return inherited->forwarding;
  ipc::Forwarding forwarding;
  if (is_on_backup()) {
    forwarding.primary = protector->backup.action;
  } else {
    forwarding.primary = action_towards(adjacency->neighbor, reservation->label);
    if (has_backup()) {
      forwarding.backup = protector->backup.action;
    } else if (inherited && inherited->forwarding.primary == forwarding.primary) {
      forwarding.backup = inherited->forwarding.backup;
    }
  }
  forwarding.epoch = core.local.link(forwarding.primary.interface).epoch;
  return forwarding;
}

ipc::Forwarding Lsp::reverse_forwarding() const {
  const Upstream& side = main_side();
  if (side.owner != nullptr) return {.primary = {ipc::ActionKind::lookup}};
  const std::optional<Label> label = side.path->upstream_label();
  if (side.adjacency == nullptr || side.cut_off || !label) return {};
  const Neighbor& previous = side.adjacency->neighbor;
  return {.primary = action_towards(previous, *label),
          .epoch = core.local.link(previous.interface).epoch};
}

}  // namespace swerve::rsvp
