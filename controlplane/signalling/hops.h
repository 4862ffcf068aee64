// How this router and its neighbours are named in messages.
#pragma once

#include "controlplane/lsp/lsp_table.h"

namespace swerve::rsvp {

// The logical interface handle of a Path that goes through a tunnel.
inline constexpr uint32_t kTunnelHandle = 0x53570000;

wire::Hop own_hop(const LocalNode& local, const Neighbor& neighbor, uint32_t handle);
// Where the answer to a message goes: to the neighbour, or by IP if it came from further off.
Neighbor origin_of(const LocalNode& local, const Incoming& incoming);
// Where messages that go downstream are acknowledged.
const IpAddress& downstream_peer(const Lsp& lsp);
// An error of this router's own, about the LSP's next link.
wire::ErrorSpec error_at(const Lsp& lsp, const wire::Error& error);
inline wire::Notified notified_for(const wire::Session& session, const wire::PathObjects& path,
                                   bool downstream = false) {
  wire::Notified notified{session, *path.sender, *path.tspec, downstream};
  if (const auto& backup = path.extensions->backup; backup && backup->active_sender)
    notified.backup = backup->identity();
  return notified;
}

wire::Style style_of(const Upstream& side);
// RFC 2205 3.1.4: a shared-explicit Resv lists all the senders behind a previous hop. These are
// the sides that go with this one, itself among them. The first sends for all.
std::vector<Upstream*> resv_group_of(const LspTable& lsps, const Upstream& side);

}  // namespace swerve::rsvp
