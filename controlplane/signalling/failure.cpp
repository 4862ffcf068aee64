#include "controlplane/signalling/failure.h"

#include <absl/strings/str_cat.h>

#include "controlplane/signalling/compose.h"
#include "controlplane/signalling/own_lsp.h"

namespace swerve::rsvp {
namespace {

// How long an LSP that has lost its way waits for a backup that is being signalled.
constexpr Duration kBackupWait = 3s;

Repair& start_repair(Lsp& lsp, const std::string& cause) {
  if (!lsp.repair) {
    lsp.repair = std::make_unique<Repair>([lsp = &lsp] { lsp->touch(); });
    lsp.repair->cause = cause;
  }
  lsp.received_resv.forget_id();
  lsp.touch();
  return *lsp.repair;
}

void drop_reservation(Lsp& lsp) {
  lsp.reservation.reset();
  lsp.repair.reset();
  lsp.received_resv.forget_id();
  lsp.received_resv.timer.cancel();
  for (const std::unique_ptr<Upstream>& side : lsp.upstreams) withdraw_label(*side, true);
  lsp.touch();
}

bool is_covered_here(const Lsp& lsp) {
  return lsp.reservation && lsp.branch() != nullptr && lsp.branch()->covers();
}

// RFC 4872 12: in a segment, the LSP keeps its state and its bandwidth, to be reverted to.
bool leave_to_branch(Lsp& lsp) {
  const bool may_be_repaired = (lsp.has_previous_hop() && lsp.path->is_in_segment()) ||
                               (lsp.branch() != nullptr && lsp.branch()->awaits_turn());
  if (!lsp.repair->link_failed || !lsp.reservation || !may_be_repaired) return false;
  if (std::exchange(lsp.repair->broken, true)) return true;
  lsp.core.journal.note(lsp.name(), "broken here: " + lsp.repair->cause);
  report_upstream(lsp, error_at(lsp, wire::errors::kLocallyFailed));
  return true;
}

bool masks_errors(const Lsp& lsp) { return lsp.has_backup() && lsp.protector->backup.masks_errors; }

}  // namespace

wire::ErrorSpec error_at(const Lsp& lsp, const wire::Error& error) {
  wire::ErrorSpec spec{.node = lsp.core.local.id_like(lsp.session.endpoint), .error = error};
  if (lsp.adjacency != nullptr) {
    spec.link = own_hop(lsp.core.local, lsp.adjacency->neighbor, 0).link;
  }
  return spec;
}

void report_upstream(Lsp& lsp, const wire::ErrorSpec& error,
                     const std::vector<wire::ExplicitRoute>& segments) {
  for (const std::unique_ptr<Upstream>& side : lsp.upstreams) {
    if (side->owner != nullptr) {
      side->owner->on_error(error, segments);
    } else if (!side->cut_off) {
      send_path_error(*side, error, segments);
    }
  }
}

void report_downstream(const Lsp& lsp, const wire::Error& error) {
  if (!lsp.reservation || lsp.reservation->extensions->notify.empty() || lsp.adjacency == nullptr)
    return;
  lsp.core.notifier.notify(lsp.reservation->extensions->notify.front(),
                           {.node = lsp.core.local.id_like(lsp.session.endpoint), .error = error},
                           notified_for(lsp.session, lsp.path->objects, true),
                           lsp.adjacency->neighbor);
}

void withdraw_label(Upstream& upstream, bool tell) {
  if (!std::exchange(upstream.reserved, false)) return;
  upstream.resv.stop();
  if (tell) send_resv_tear(upstream);
  for (Upstream* member : resv_group_of(upstream)) member->lsp.touch();
}

void remove_upstream(Upstream& upstream) {
  withdraw_label(upstream, false);
  Lsp& lsp = upstream.lsp;
  std::erase_if(lsp.upstreams, [&](const auto& side) { return side.get() == &upstream; });
  lsp.touch();
}

void reject(Upstream& upstream, const wire::ErrorSpec& error,
            const std::vector<wire::ExplicitRoute>& segments) {
  if (upstream.owner != nullptr) {
    upstream.owner->on_error(error, segments);
  } else if (!upstream.cut_off) {
    send_path_error(upstream, error, segments);
  }
  withdraw_label(upstream, !error.state_removed());
  remove_upstream(upstream);
}

void fail(Lsp& lsp, const wire::Error& error, const std::vector<wire::ExplicitRoute>& segments) {
  if (lsp.upstreams.empty()) return;
  if (lsp.upstreams.front()->owner == nullptr) {
    lsp.core.journal.note(lsp.name(), error == wire::errors::kConfirmation
                                          ? "deleted here, since its head-end did not answer"
                                          : "refused here: " + error.to_string());
  }
  const wire::ErrorSpec spec = error_at(lsp, error).with_state_removed(lsp.path->is_generalized());
  while (!lsp.upstreams.empty()) reject(*lsp.upstreams.back(), spec, segments);
}

void supersede(Upstream& upstream) {
  withdraw_label(upstream, false);
  upstream.cut_off = upstream.superseded = true;
  upstream.received_path.forget_id();
  upstream.received_path.expiry = upstream.lsp.core.scheduler.now() + kBackupWait;
  upstream.lsp.core.scheduler.at(upstream.received_path.timer, upstream.received_path.expiry);
  upstream.lsp.touch();
}

// RFC 4090 7.2: a protected LSP stays for a whole lifetime, for the backup's Path to find.
void lose_previous_hop(Upstream& upstream) {
  Lsp& lsp = upstream.lsp;
  const bool merges_here = lsp.gmpls && lsp.gmpls->merge && lsp.gmpls->merge->is_fed();
  if (!upstream.cut_off && !merges_here) report_downstream(lsp, wire::errors::kLocallyFailed);
  if (!upstream.path->wants_protection() && !upstream.path->is_in_segment())
    return remove_upstream(upstream);
  if (lsp.gmpls) lsp.touch();
  if (std::exchange(upstream.cut_off, true)) return;
  withdraw_label(upstream, false);
  upstream.received_path.forget_id();
  upstream.received_path.restart(upstream.lsp.core.scheduler);
}

void lose_next_hop(Lsp& lsp, const std::string& cause) {
  start_repair(lsp, cause).link_failed = true;
  lsp.sent_path.stop();
}

void lose_reservation(Lsp& lsp, const std::string& cause) {
  // During a repair it is the backup's reservation that counts.
  if (!lsp.reservation || lsp.repair) return;
  if (masks_errors(lsp) || is_covered_here(lsp)) {
    start_repair(lsp, cause);
  } else {
    drop_reservation(lsp);
  }
}

// RFC 3473 4.4: the flag goes on only from a router that has removed its own state too.
void on_path_error(Lsp& lsp, const wire::ErrorSpec& error,
                   const std::vector<wire::ExplicitRoute>& segments) {
  if (lsp.branch() != nullptr && lsp.branch()->absorbs(error)) return;
  if (error.is_fatal() && (lsp.repair || masks_errors(lsp) ||
                           (is_covered_here(lsp) && lsp.branch()->guards(error.node)))) {
    start_repair(lsp, absl::StrCat(lsp.core.name_of(error.node), ": ", error.error.to_string()))
        .error = error.with_state_removed(false);
    return;
  }
  report_upstream(lsp, error, segments);
  if (!error.state_removed()) return;
  lsp.sent_path.stop();
  while (!lsp.upstreams.empty()) remove_upstream(*lsp.upstreams.back());
}

bool continue_repair(Lsp& lsp) {
  Repair& repair = *lsp.repair;
  Core& core = lsp.core;
  if (lsp.has_backup() || is_covered_here(lsp)) {
    repair.give_up_at.reset();
    if (std::exchange(repair.broken, false))
      report_upstream(lsp, error_at(lsp, wire::errors::kLspRecovered));
    if (!lsp.has_backup()) return true;
    if (std::exchange(repair.announced, true)) return true;
    ++core.journal.repairs;
    core.journal.note(lsp.name(),
                      absl::StrCat(core.local.node.name, " repaired locally onto ",
                                   lsp.protector->backup.name, " (", repair.cause, ")"));
    report_upstream(lsp, error_at(lsp, wire::errors::kLocallyRepaired));  // RFC 4090 6.5.1
    return true;
  }
  // An old entry has a backup, if the LSP ever had one here.
  if (lsp.inherited && (lsp.protector || lsp.branch() != nullptr || !lsp.path->is_in_segment()))
    return true;
  if (leave_to_branch(lsp)) return true;
  if (!repair.give_up_at) repair.give_up_at = core.scheduler.now() + kBackupWait;
  const bool hopeful = lsp.protector && (lsp.protector->backup.pending ||
                                         (repair.link_failed && lsp.adjacency->up()));
  if (hopeful && core.scheduler.now() < *repair.give_up_at) {
    core.scheduler.at(repair.give_up_timer, *repair.give_up_at);
    return true;
  }
  if (repair.link_failed) {
    fail(lsp, wire::errors::kNoRoute);
    return false;
  }
  if (repair.error) report_upstream(lsp, *repair.error);
  drop_reservation(lsp);
  return true;
}

}  // namespace swerve::rsvp
