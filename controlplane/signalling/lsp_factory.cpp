#include "controlplane/signalling/lsp_factory.h"

namespace swerve::rsvp {

Lsp* LspFactory::lsp_for(const wire::Session& session, const std::shared_ptr<const PathState>& path,
                         const std::optional<Neighbor>& next_hop, const TunnelHop* tunnel_hop) {
  Adjacency* adjacency = next_hop ? adjacencies_.with(*next_hop) : nullptr;
  if (next_hop && adjacency == nullptr) return nullptr;
  for (const std::unique_ptr<Lsp>& lsp : lsps_.in(session)) {
    const bool same_tunnel_hop = tunnel_hop != nullptr && lsp->tunnel_hop
                                     ? lsp->tunnel_hop->router == tunnel_hop->router
                                     : tunnel_hop == nullptr && !lsp->tunnel_hop;
    if (lsp->sender() != path->objects.sender || lsp->adjacency != adjacency || !same_tunnel_hop)
      continue;
    if (!lsp->upstreams.empty()) return lsp->path->is_same_kind(*path) ? lsp.get() : nullptr;
    reconciler_.destroy(
        *lsp);  // its last side has just gone, and its reservation is not for this Path
    break;
  }
  Lsp* lsp = lsps_.add(std::make_unique<Lsp>(runtime_, reconciler_, session, path));
  if (lsp == nullptr) return nullptr;
  lsp->adjacency = adjacency;
  if (adjacency != nullptr) lsps_.via(*adjacency).leaving.push_back(*lsp);
  if (tunnel_hop != nullptr) lsp->tunnel_hop = std::make_unique<TunnelHop>(*tunnel_hop);
  features_.each(&Feature::on_new_lsp, *lsp);
  return lsp;
}

void LspFactory::connect(Upstream& side, const Neighbor& previous_hop) {
  side.adjacency = adjacencies_.with(previous_hop);
  if (side.adjacency != nullptr) lsps_.via(*side.adjacency).arriving.push_back(side);
}

}  // namespace swerve::rsvp
