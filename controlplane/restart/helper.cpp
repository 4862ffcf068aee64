#include "controlplane/restart/helper.h"

namespace swerve::rsvp {

void LabelReminder::amend_path(wire::PathObjects& path) const {
  const std::optional<Label> label = (lsp_.tunnel_hop || next_hop_has_restarted) && lsp_.reservation
                                         ? lsp_.reservation->label
                                         : label_before_our_restart;
  if (!label || !is_signalable(*label)) return;
  const bool recovers =
      next_hop_has_restarted || (lsp_.adjacency != nullptr && lsp_.adjacency->is_recovering());
  wire::Extensions& more = path.extensions.edit();
  (recovers ? more.recovery_label : more.suggested_label) =
      wire::AnyLabel::of(*label, lsp_.path->is_generalized());
}

void LabelReminder::on_resv(Label label) {
  if (std::exchange(next_hop_has_restarted, false)) lsp_.sent_path.wants_answer = false;
  if (label_before_our_restart != label) label_before_our_restart.reset();
}

void RestartHelper::on_graceful_restart(Adjacency& adjacency, bool wants_recovery_paths) {
  for (Lsp& lsp : lsps_.via(adjacency).leaving) {
    reminder_for(lsp).next_hop_has_restarted = true;
    lsp.sent_path.wants_answer = true;
    transport_.repeat(lsp.sent_path);
  }
  for (Upstream& side : lsps_.via(adjacency).arriving) {
    side.received_path.forget_id();
    if (side.is_cut_off()) continue;
    side.state = side.has_label() ? Upstream::State::restarted_reserved
                                  : Upstream::State::restarted_unanswered;
    side.sent_resv.stop();
    side.sent_resv.wants_answer = side.has_label() && wants_recovery_paths;
    if (side.sent_resv.wants_answer) transport_.advertise(side.sent_resv, side.hop.address);
  }
}

std::optional<Outgoing> RestartHelper::compose_reminder(const Upstream& side) const {
  const PathState& path = *side.path;
  wire::Message message = message_to_previous_hop(side, wire::MessageType::recovery_path);
  message.style.reset();
  message.refresh_ms = side.received_path.refresh_ms;
  message.opaque = path.opaque;
  message.path = path.objects;
  message.path.explicit_route = path.own_hops.followed_by(*path.objects.explicit_route);
  if (message.path.explicit_route->empty()) message.path.explicit_route.reset();
  message.path.extensions.edit().recovery_label =
      wire::AnyLabel::of(side.lsp.label_for_upstream(), path.is_generalized());
  return transport_.addressed_to(side.previous_hop(), message);
}

}  // namespace swerve::rsvp
