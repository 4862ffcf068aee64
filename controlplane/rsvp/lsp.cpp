#include "controlplane/rsvp/lsp.h"

#include "controlplane/rsvp/compose.h"
#include "controlplane/rsvp/failure.h"
#include "controlplane/rsvp/own_lsp.h"
#include "controlplane/rsvp/reconcile.h"

namespace swerve::rsvp {

const wire::SessionAttribute& PathState::attribute() const {
  static const wire::SessionAttribute defaults;
  return objects.attribute ? *objects.attribute : defaults;
}

Upstream::Upstream(Lsp& lsp, std::shared_ptr<const PathState> path)
    : lsp(lsp),
      path(std::move(path)),
      path_life([this] {
        if (path_life.has_expired(this->lsp.core.agenda)) remove_upstream(*this);
      }),
      resv([this] { return compose_resv(*this); }) {}

Upstream::~Upstream() {
  if (owner != nullptr) owner->on_removed();
}

Neighbor Upstream::previous_hop() const {
  return {adjacency != nullptr ? adjacency->neighbor.interface : kNoInterface, hop.address};
}

Lsp::Lsp(Core& core, const wire::Session& session, std::shared_ptr<const PathState> path)
    : core(core),
      session(session),
      path(std::move(path)),
      work([this] { reconcile(*this); }),
      path_advert([this] { return compose_path(*this); }),
      resv_life([this] {
        if (resv_life.has_expired(this->core.agenda)) lose_reservation(*this, "its Resv timed out");
      }) {}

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
  ipc::Forwarding forwarding;
  if (is_on_backup()) {
    forwarding.primary = protector->backup.action;
  } else {
    forwarding.primary = {ipc::ActionKind::forward, adjacency->neighbor.interface,
                          adjacency->neighbor.address};
    if (reservation->label != kImplicitNull) forwarding.primary.labels = {reservation->label};
    if (protector) forwarding.backup = protector->backup.action;
  }
  forwarding.epoch = core.local.link(forwarding.primary.interface).epoch;
  return forwarding;
}

}  // namespace swerve::rsvp
