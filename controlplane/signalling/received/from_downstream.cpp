#include "controlplane/signalling/received/from_downstream.h"

namespace swerve::rsvp {

// A router may answer from any of its addresses, so the link says which LSP is meant. RFC 2205 3.3:
// an answer that is routed may come in by another link, and then its handle says so. The answer to
// a Path that went through a tunnel may come in by any link.
Lsp* FromDownstream::find_lsp(const Incoming& incoming,
                              const std::optional<wire::Sender>& sender) const {
  const std::optional<wire::Hop>& hop = incoming.message.hop;
  const bool has_tunnel_handle = hop && hop->logical_interface == kTunnelHandle;
  Lsp* best = nullptr;
  int best_score = 0;
  for (const std::unique_ptr<Lsp>& lsp : lsps_.in(*incoming.message.session)) {
    if (lsp->sender() != sender || !lsp->sent_path.was_sent() ||
        (incoming.is_exempt && !lsp->tunnel_hop))
      continue;
    // A PathErr does not say which of a control channel's links it is about.
    const bool same_channel =
        incoming.neighbor && !hop && downstream_peer(*lsp) == incoming.sender();
    const bool from_peer = database_->same_node(downstream_peer(*lsp), incoming.sender());
    const InterfaceId link = lsp->tunnel_hop ? kNoInterface : lsp->adjacency->neighbor.interface;
    const bool has_its_handle =
        from_peer && hop && link != kNoInterface && hop->logical_interface == index_of(link) + 1;
    if (!lsp->tunnel_hop && !same_channel && !has_its_handle &&
        (has_tunnel_handle || link != incoming.interface))
      continue;
    const int score = (lsp->tunnel_hop ? 1 : 2) + (from_peer ? 2 : 0) + (has_its_handle ? 1 : 0);
    // Another router on the same link, or the end of an earlier tunnel, does not speak for this
    // one.
    const bool stranger = lsp->tunnel_hop
                              ? database_->node_with(incoming.sender()).has_value()
                              : origin_of(runtime_.local, incoming).interface != kNoInterface;
    if (score > best_score && (from_peer || !stranger)) {
      best = lsp.get();
      best_score = score;
    }
  }
  if (best == nullptr) runtime_.journal.count(Discard::no_state);
  return best;
}

}  // namespace swerve::rsvp
