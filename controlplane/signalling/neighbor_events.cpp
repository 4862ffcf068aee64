#include "controlplane/signalling/neighbor_events.h"

namespace swerve::rsvp {

void NeighborEvents::on_down(Adjacency& adjacency, const std::string& cause) {
  auto& [leaving, arriving] = lsps_.via(adjacency);
  for (Lsp& lsp : leaving) failures_.lose_next_hop(lsp, cause);
  for (auto side = arriving.begin(); side != arriving.end();) failures_.lose_previous_hop(*side++);
}

void NeighborEvents::on_up(Adjacency& adjacency) {
  for (Lsp& lsp : lsps_.via(adjacency).leaving) lsp.touch();
}

void NeighborEvents::on_stable(Adjacency& adjacency) {
  for (Lsp& lsp : lsps_.via(adjacency).leaving) {
    if (lsp.repair) lsp.touch();
  }
}

// RFC 3473 9.4: the state that was kept has a whole lifetime to be refreshed in.
void NeighborEvents::on_return(Adjacency& adjacency) {
  for (Lsp& lsp : lsps_.via(adjacency).leaving) {
    if (lsp.received_resv.timer.running()) lsp.received_resv.restart(transport_.scheduler);
  }
  for (Upstream& side : lsps_.via(adjacency).arriving) {
    if (!side.is_cut_off()) side.received_path.restart(transport_.scheduler);
  }
}

void NeighborEvents::send_all_again(const Adjacency& adjacency) {
  for (Lsp& lsp : lsps_.via(adjacency).leaving) transport_.repeat(lsp.sent_path);
  for (Upstream& side : lsps_.via(adjacency).arriving) transport_.repeat(side.sent_resv);
}

Sharing NeighborEvents::sharing_with(const Adjacency& adjacency) {
  const auto& [leaving, arriving] = lsps_.via(adjacency);
  if (absl::c_any_of(leaving, [](const Lsp& lsp) { return lsp.reservation && !lsp.repair; }) ||
      absl::c_any_of(arriving, [](const Upstream& side) { return !side.is_cut_off(); }))
    return Sharing::lsps;
  const bool has_asked =
      absl::c_any_of(leaving, [](const Lsp& lsp) { return lsp.sent_path.was_sent(); });
  return has_asked ? Sharing::unanswered_paths : Sharing::nothing;
}

}  // namespace swerve::rsvp
