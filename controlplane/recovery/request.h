// What a protected LSP asks of its point of local repair, and what both methods do with that.
#pragma once

#include "controlplane/signalling/core.h"
#include "controlplane/te/recorded_route.h"

namespace swerve::recovery {

struct Request {
  // RFC 4090 6 and 6.2: FAST_REROUTE if there is one, and otherwise SESSION_ATTRIBUTE.
  static Request of(const rsvp::PathState& path);

  config::ProtectionMethod method = config::ProtectionMethod::none;
  bool node = false;
  bool guarantee = false;
  Bandwidth bandwidth;
  uint8_t setup_priority = wire::kLowestPriority;
  uint8_t hold_priority = wire::kLowestPriority;
  std::optional<uint8_t> hop_limit;
  config::ColorRules colors;

  friend bool operator==(const Request&, const Request&) = default;
};

// Keeps a backup's path off the link to this neighbour, and if it can off that link's SRLGs.
void keep_off_link(const rsvp::Core& core, const rsvp::Neighbor& neighbor,
                   rsvp::PathRequest& request);

// The neighbour's router ID, or its address if the TE database does not have it.
inline IpAddress next_router(const rsvp::Lsp& lsp) {
  return lsp.core.database->router_id_of(lsp.adjacency->neighbor.address);
}

// RFC 4090 6.1.1: this router's addresses that differ from the protected LSP's sender.
std::vector<IpAddress> backup_senders(const rsvp::Lsp& lsp);

// The protected LSP's Path as a backup's (RFC 4090 6.3 and 6.4.3). It goes by `to_merge_point`, and
// on as the protected LSP does. `skipped` are the routers in between, and the merge point last.
rsvp::PathState backup_path_for(const rsvp::Lsp& lsp, const IpAddress& sender,
                                const rsvp::Hops& to_merge_point,
                                std::span<const rsvp::RecordedHop> skipped);

}  // namespace swerve::recovery
