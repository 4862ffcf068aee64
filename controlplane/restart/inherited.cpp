#include "controlplane/restart/inherited.h"

#include <absl/strings/str_cat.h>

namespace swerve::rsvp {

bool Inherited::before_admission() {
  lsp_.runtime.retries.wait(next_phase_);
  const bool is_cut = lsp_.adjacency != nullptr && !lsp_.adjacency->up() && !lsp_.reservation;
  return !is_cut || !may_be_rerouted(*lsp_.path) || resume_repair();
}

// The link has failed meanwhile, and the next hop cannot send its Resv again, so one is made up
// from what the entry says. False if the LSP must wait to hear of its bypass.
bool Inherited::resume_repair() {
  // Stands for the label of a next hop that cannot be asked. No neighbour may give it.
  constexpr Label kForgottenLabel = kRouterAlertLabel;
  const LabelReminder* reminder = lsp_.find<LabelReminder>();
  const std::optional<Label> known =
      reminder != nullptr ? reminder->label_before_our_restart : std::nullopt;
  const auto merge_point =
      services_.paths.merge_point_of(known ? forwarding.backup : forwarding.primary);
  if (!merge_point && services_.phase == RestartPhase::listening && lsp_.path->wants_protection())
    return false;

  Reservation reservation{.label = known.value_or(kForgottenLabel),
                          .flowspec = *lsp_.path->objects.tspec};
  if (!lsp_.path->attribute().has(wire::SessionAttribute::kSharedExplicit))
    reservation.style = wire::Style::fixed_filter;
  const IpAddress& next_hop = lsp_.adjacency->neighbor.address;
  if (merge_point && services_.database->same_node(merge_point->first, next_hop)) {
    reservation.label = merge_point->second;
  } else if (merge_point) {
    using wire::Subobject;
    reservation.route =
        wire::RecordRoute({Subobject::of(next_hop), Subobject::of(reservation.label),
                           Subobject::of(merge_point->first), Subobject::of(merge_point->second)});
  }
  lsp_.reservation = std::make_unique<Reservation>(std::move(reservation));
  services_.failures.lose_next_hop(lsp_,
                                   absl::StrCat("link to ", services_.database->name_of(next_hop),
                                                ": it failed before the restart"));
  return true;
}

// The routers of a segment wait for each other's messages, so theirs cannot wait for new entries.
bool Inherited::may_send_resv() const {
  return lsp_.entry.state != Installed::State::inherited || takes_part_in_recovery(*lsp_.path);
}

const ipc::Forwarding* Inherited::kept_entry() const {
  const bool is_kept = !lsp_.is_reserved() || takes_part_in_recovery(*lsp_.path) ||
                       (lsp_.repair && !lsp_.has_backup());
  return is_kept ? &forwarding : nullptr;
}

// The old backup serves until the new one is ready.
void Inherited::steer(ipc::Forwarding& fresh, Direction direction) const {
  if (direction == Direction::forward && !lsp_.is_tail() && !lsp_.repair && !lsp_.has_backup() &&
      fresh.primary == forwarding.primary)
    fresh.backup = forwarding.backup;
}

// The old entry has a backup, if the LSP ever had one here.
Verdict Inherited::without_backup() const {
  // A router that chooses its own segment may not know yet that it had one, but its entry shows it.
  const bool had_segment = forwarding.copy != Label{} ||
                           (forwarding.primary.kind == ipc::ActionKind::forward &&
                            forwarding.primary.interface != lsp_.adjacency->neighbor.interface);
  return had_segment || lsp_.backup() != nullptr || lsp_.cover() || !is_in_segment(*lsp_.path)
             ? Verdict::wait
             : Verdict::give_up;
}

}  // namespace swerve::rsvp
