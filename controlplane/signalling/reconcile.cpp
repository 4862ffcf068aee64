#include "controlplane/signalling/reconcile.h"

#include "controlplane/gmpls/gmpls_lsp.h"
#include "controlplane/signalling/compose.h"
#include "controlplane/signalling/failure.h"
#include "controlplane/signalling/merge.h"
#include "controlplane/signalling/own_lsp.h"

namespace swerve::rsvp {
namespace {

// False if it must wait for more news from its neighbours.
bool take_up_inherited(Lsp& lsp) {
  Restart& restart = lsp.core.restart;
  const bool is_cut = lsp.adjacency != nullptr && !lsp.adjacency->up() && !lsp.reservation;
  return !is_cut || !lsp.path->may_be_rerouted() || restart.resume_repair(lsp);
}

void let_go_of_inherited(Lsp& lsp) {
  const Restart& restart = lsp.core.restart;
  const bool may_get_backup =
      lsp.protector && !lsp.has_backup() && (restart.listening() || lsp.protector->backup.pending);
  const bool may_get_segment =
      lsp.path->takes_part_in_recovery() &&
      (restart.listening() || (lsp.branch() != nullptr && lsp.branch()->is_pending()));
  const TerminusRole* terminus = lsp.gmpls ? lsp.gmpls->terminus.get() : nullptr;
  const bool is_complete = terminus != nullptr
                               ? terminus->is_connected()
                               : lsp.is_reserved() && !may_get_backup && !may_get_segment;
  if (!restart.recovering() || is_complete) lsp.inherited.reset();
}

// RFC 3473 6.1
bool link_is_protected_enough(const Lsp& lsp, const PathState& path) {
  const std::optional<wire::Protection>& asked = path.extensions().protection;
  return !asked || lsp.adjacency == nullptr ||
         config::satisfies(
             lsp.core.local.interface(lsp.adjacency->neighbor.interface).link_protection,
             asked->link_flags());
}

// False if the LSP has failed. One that cannot have a change that it asks for stays as it was.
bool admit_path(Lsp& lsp) {
  Upstream* chosen = choose_final_path(lsp);
  if (lsp.upstreams.empty()) return false;
  const std::shared_ptr<const PathState> wanted = chosen != nullptr ? chosen->path : lsp.path;
  const Upstream& side = chosen != nullptr ? *chosen : lsp.main_side();
  const InterfaceId reverse_forwarding =
      wanted->is_bidirectional() ? side.previous_hop().interface : kNoInterface;
  if (lsp.adjacency != nullptr && !lsp.adjacency->up() && !lsp.repair) {
    fail(lsp, wire::errors::kNoRoute);
  } else if (!link_is_protected_enough(lsp, *wanted)) {
    fail(lsp, wire::errors::kUnsupportedLinkProtection);
  } else if (const auto full = lsp.core.admission.admit(lsp, *wanted, reverse_forwarding); !full) {
    lsp.path = wanted;
  } else if (!lsp.claim.admitted || chosen == nullptr) {
    // An LSP from the other side can free only the link that the two cross on.
    full == reverse_forwarding ? contend(lsp, wire::errors::kBandwidthUnavailable)
                               : fail(lsp, wire::errors::kBandwidthUnavailable);
    return false;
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

// False if the LSP has failed.
bool update_role(Lsp& lsp, Role* role) {
  if (role != nullptr) role->update();
  return !lsp.upstreams.empty();
}

// RFC 4090 6.5.2: over a link that has failed, a Path starts the reversion, and its Resv ends it.
void advertise_path(Lsp& lsp) {
  if (lsp.is_tail()) return;
  if (lsp.repair && lsp.repair->link_failed && !lsp.sent_path.active() &&
      (!lsp.adjacency->up() || (lsp.has_backup() && !lsp.adjacency->stable()))) {
    return;
  }
  lsp.sent_path.wants_answer = !lsp.reservation || lsp.repair;
  lsp.core.transport.advertise(lsp.sent_path, downstream_peer(lsp));
}

// False if the LSP has failed.
bool install_label(Lsp& lsp) {
  if (!lsp.needs_label() || lsp.keeps_inherited_entries()) return true;
  if (!lsp.is_reserved() || !lsp.has_previous_hop()) {
    // One that was taken ahead of its Resv waits for it.
    if (lsp.entry.state == Installed::State::absent && lsp.has_previous_hop()) return true;
    release_label(lsp);
    if (lsp.gmpls && lsp.has_previous_hop()) lsp.touch();
    return true;
  }
  if (!lsp.in_label) lsp.in_label = lsp.core.labels.take(labels_to_give(lsp), lsp.session);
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
  const bool forwards = lsp.entry.state == Installed::State::acknowledged ||
                        (lsp.entry.state == Installed::State::inherited && lsp.is_reserved() &&
                         lsp.path->takes_part_in_recovery());
  if (side.cut_off || side.awaits_path || (lsp.needs_label() && !forwards)) return;
  // A Resv would confirm a switch that an old entry has not made.
  if (lsp.gmpls && lsp.gmpls->terminus && (!lsp.gmpls->terminus->has_merged() || lsp.inherited))
    return;
  side.reserved = true;
  const std::vector<Upstream*> group = resv_group_of(side);
  for (size_t i = 1; i < group.size(); ++i) group[i]->resv.stop();
  lsp.core.transport.advertise(group.front()->resv, side.hop.address);
}

}  // namespace

void destroy(Lsp& lsp) {
  // After a flap the next hop may still hold the state, though no Path has gone to it since.
  if (lsp.sent_path.was_sent() || (lsp.repair && lsp.adjacency->up())) send_path_tear(lsp);
  if (lsp.gmpls) {
    lsp.gmpls->branch.reset();
    lsp.gmpls->merge.reset();
    lsp.gmpls->terminus.reset();
  }
  if (lsp.is_tail() && lsp.path->is_bidirectional()) lsp.core.on_way_back(lsp);
  release_way_back(lsp);
  release_label(lsp);
  lsp.core.admission.release(lsp);
  lsp.core.lsps.erase(lsp);
}

void reconcile(Lsp& lsp) {
  if (lsp.upstreams.empty()) return destroy(lsp);
  if (lsp.inherited) {
    lsp.core.await_possibilities(lsp.inherited->hopeful);
    if (!take_up_inherited(lsp)) return;
  }
  if (!admit_path(lsp) || (lsp.gmpls && !secure_labels(lsp))) return;
  if (lsp.gmpls && lsp.path->extensions().admin().has(wire::AdminStatus::kDeleting))
    lsp.gmpls->deletion.cancel();
  lsp.core.drain.warn(lsp);
  protect(lsp);
  if (lsp.gmpls) lsp.core.assign_roles(lsp);
  if (!update_role(lsp, lsp.branch())) return;
  if (lsp.inherited) let_go_of_inherited(lsp);
  if (lsp.repair && !continue_repair(lsp)) return;
  if (lsp.gmpls &&
      (!update_role(lsp, lsp.gmpls->merge.get()) || !update_role(lsp, lsp.gmpls->terminus.get())))
    return;
  if (install_way_back(lsp)) advertise_path(lsp);
  if (!install_label(lsp)) return;
  if (lsp.is_tail() && lsp.path->is_bidirectional()) lsp.core.on_way_back(lsp);
  for (const std::unique_ptr<Upstream>& side : lsp.upstreams) answer_upstream(*side);
}

}  // namespace swerve::rsvp
