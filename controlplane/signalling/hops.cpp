#include "controlplane/signalling/hops.h"

namespace swerve::rsvp {

wire::Hop own_hop(const LocalNode& local, const Neighbor& neighbor, uint32_t handle) {
  const wire::Subobject end = local.end_towards(neighbor);
  const config::ControlChannel* channel = local.channel_on(neighbor.interface);
  wire::Hop hop{channel != nullptr ? channel->local : end.address(), handle};
  if (end.kind == wire::Subobject::Kind::unnumbered || channel != nullptr)
    hop.link = {end.address(), end.value};
  return hop;
}

Neighbor origin_of(const LocalNode& local, const Incoming& incoming) {
  if (incoming.neighbor) return {incoming.interface, *incoming.neighbor};
  const Neighbor neighbor{incoming.interface, incoming.sender()};
  // A tunnel may end on a link that is parallel to the one that it goes round.
  const bool tunnelled =
      incoming.message.hop && incoming.message.hop->logical_interface == kTunnelHandle;
  return local.is_on_link(neighbor) && !tunnelled ? neighbor
                                                  : Neighbor{.address = neighbor.address};
}

const IpAddress& downstream_peer(const Lsp& lsp) {
  return lsp.tunnel_hop ? lsp.tunnel_hop->router
                        : lsp.runtime.local.speaker_for(lsp.adjacency->neighbor);
}

wire::ErrorSpec error_at(const Lsp& lsp, const wire::Error& error) {
  wire::ErrorSpec spec{.node = lsp.own_id(), .error = error};
  if (lsp.adjacency != nullptr)
    spec.link = own_hop(lsp.runtime.local, lsp.adjacency->neighbor, 0).link;
  return spec;
}

wire::Style style_of(const Upstream& side) {
  if (side.lsp.reservation) return side.lsp.reservation->style;
  return side.path->attribute().has(wire::SessionAttribute::kSharedExplicit)
             ? wire::Style::shared_explicit
             : wire::Style::fixed_filter;
}

std::vector<Upstream*> resv_group_of(const LspTable& lsps, const Upstream& side) {
  // The objects in a protecting LSP's Resv answer for that LSP alone.
  const auto may_share = [](const Upstream& one) {
    return style_of(one) == wire::Style::shared_explicit && !one.path->extensions().is_protecting();
  };
  std::vector<Upstream*> group;
  for (const std::unique_ptr<Lsp>& lsp : lsps.in(side.lsp.session)) {
    for (const std::unique_ptr<Upstream>& other : lsp->upstreams) {
      if (other.get() == &side ||
          (other->state == Upstream::State::reserved && may_share(*other) && may_share(side) &&
           other->hop == side.hop && other->previous_hop() == side.previous_hop() &&
           other->sender().address == side.sender().address))
        group.push_back(other.get());
    }
  }
  return group;
}

}  // namespace swerve::rsvp
