#include "controlplane/rsvp/reconcile.h"

#include "controlplane/rsvp/compose.h"
#include "controlplane/rsvp/failure.h"
#include "controlplane/rsvp/merge.h"
#include "controlplane/rsvp/own_lsp.h"

namespace swerve::rsvp {
namespace {

void release_label(Lsp& lsp) {
  if (!lsp.in_label) return;
  lsp.core.installer.uninstall(lsp.entry, {.label = *lsp.in_label});
  lsp.core.installer.give_back(*std::exchange(lsp.in_label, std::nullopt));
}

// False if the LSP has failed. One that cannot have a change that it asks for stays as it was.
bool admit_path(Lsp& lsp) {
  Upstream* chosen = choose_final_path(lsp);
  if (lsp.upstreams.empty()) return false;
  const std::shared_ptr<const PathState> wanted = chosen != nullptr ? chosen->path : lsp.path;
  if (lsp.adjacency != nullptr && !lsp.adjacency->up() && !lsp.repair) {
    fail(lsp, wire::errors::kNoRoute);
  } else if (lsp.core.admission.admit(lsp, *wanted)) {
    lsp.path = wanted;
  } else if (!lsp.claim.admitted || chosen == nullptr) {
    fail(lsp, wire::errors::kBandwidthUnavailable);
  } else if (chosen->owner != nullptr || lsp.upstreams.size() > 1) {
    reject(*chosen, error_at(lsp, wire::errors::kBandwidthUnavailable));
  } else {
    send_path_error(*chosen, error_at(lsp, wire::errors::kBandwidthUnavailable));
    chosen->path = lsp.path;
  }
  return !lsp.upstreams.empty();
}

void protect(Lsp& lsp) {
  if (lsp.adjacency != nullptr && lsp.reservation) {
    lsp.core.choose_protector(lsp);
  } else {
    lsp.protector.reset();
  }
  if (lsp.protector) lsp.protector->update();
}

// RFC 4090 6.5.2: over a link that has failed, a Path starts the reversion, and its Resv ends it.
void advertise_path(Lsp& lsp) {
  if (lsp.is_tail()) return;
  if (lsp.repair && lsp.repair->link_failed && !lsp.path_advert.active() &&
      (!lsp.adjacency->up() || (lsp.has_backup() && !lsp.adjacency->stable()))) {
    return;
  }
  lsp.path_advert.wants_answer = !lsp.reservation || lsp.repair;
  lsp.core.transport.advertise(lsp.path_advert, downstream_peer(lsp));
}

// False if the LSP has failed.
bool install_label(Lsp& lsp) {
  if (!lsp.reservation || !lsp.has_previous_hop()) {
    release_label(lsp);
    return true;
  }
  if (!lsp.in_label) lsp.in_label = lsp.core.installer.take_label();
  if (lsp.in_label) {
    lsp.core.installer.install(lsp.entry, {.label = *lsp.in_label, .forwarding = lsp.forwarding()});
    if (lsp.entry.state != Installed::State::refused) return true;
  }
  fail(lsp, wire::errors::kLabelAllocationFailure);
  return false;
}

// A label is advertised only once the data plane has it.
void answer_upstream(Upstream& side) {
  const Lsp& lsp = side.lsp;
  if (side.owner != nullptr) return side.owner->on_change();
  if (side.cut_off || (!lsp.is_tail() && lsp.entry.state != Installed::State::acknowledged)) return;
  side.reserved = true;
  const std::vector<Upstream*> group = resv_group_of(side);
  for (size_t i = 1; i < group.size(); ++i) group[i]->resv.stop();
  lsp.core.transport.advertise(group.front()->resv, side.hop.address);
}

}  // namespace

void destroy(Lsp& lsp) {
  // After a flap the next hop may still hold the state, though no Path has gone to it since.
  if (lsp.path_advert.was_sent() || (lsp.repair && lsp.adjacency->up())) send_path_tear(lsp);
  release_label(lsp);
  lsp.core.admission.release(lsp);
  lsp.core.lsps.erase(lsp);
}

void reconcile(Lsp& lsp) {
  if (lsp.upstreams.empty()) return destroy(lsp);
  if (!admit_path(lsp)) return;
  protect(lsp);
  if (lsp.repair && !continue_repair(lsp)) return;
  advertise_path(lsp);
  if (!install_label(lsp)) return;
  for (const std::unique_ptr<Upstream>& side : lsp.upstreams) answer_upstream(*side);
}

}  // namespace swerve::rsvp
