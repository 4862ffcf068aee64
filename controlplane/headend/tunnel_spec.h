// What a tunnel asks of the network, and the Path that says so.
#pragma once

#include "controlplane/rsvp/core.h"

namespace swerve::headend {

struct TunnelSpec {
  static TunnelSpec of(const config::Lsp& lsp);

  std::string name;
  rsvp::PathRequest request;
  uint8_t hold_priority = wire::kLowestPriority;
  bool shared = true;  // the shared-explicit style
  bool soft_preemption = false;
  bool needs_database = false;  // it must not fall back on the IP route
  config::Protection protection;

  friend bool operator==(const TunnelSpec&, const TunnelSpec&) = default;
};

// Tunnel IDs, and LSP IDs that differ across all tunnels while there are enough: some routers tell
// LSPs apart by their sender and LSP ID alone.
class Identifiers {
 public:
  explicit Identifiers(rsvp::Agenda& agenda) : last_lsp_id_(agenda.random(kCount)) {}

  bool has_tunnel_id() const { return tunnels_ < kCount - 1; }
  uint16_t take_tunnel_id();
  void release_tunnel_id(uint16_t id);
  uint16_t take_lsp_id();
  void release_lsp_id(uint16_t id);

 private:
  static constexpr size_t kCount = 1U << 16;

  std::vector<bool> tunnel_ids_ = std::vector<bool>(kCount);
  std::vector<bool> lsp_ids_ = std::vector<bool>(kCount);
  size_t tunnels_ = 0;
  uint16_t last_tunnel_id_ = 0;
  uint16_t last_lsp_id_;
};

wire::Session session_for(const rsvp::Local& local, const TunnelSpec& spec, uint16_t tunnel_id);
rsvp::PathState path_for(const rsvp::Local& local, const TunnelSpec& spec, uint16_t lsp_id,
                         const rsvp::Hops& hops);
// For a head-end that cannot compute a path: the routers on the way fill in what is loose.
rsvp::Hops hops_as_given(const rsvp::PathRequest& request);
// The routers of the LSP, this one among them, that have it on a backup.
std::vector<IpAddress> repair_points_of(const rsvp::Lsp& lsp);

}  // namespace swerve::headend
