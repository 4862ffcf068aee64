// What a tunnel asks of the network, and the Path that says so.
#pragma once

#include "controlplane/lsp/lsp.h"
#include "controlplane/te/pathfinder.h"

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
  bool generalized = false;
  std::optional<Label> suggested_label;
  // For a recovery LSP, which moves only when it must, and may be in its working LSP's session.
  bool is_recovery = false;
  std::optional<uint16_t> tunnel_id;
  bool has_entry = false;      // in the data plane, with the memo of memo_for()
  std::string shared_session;  // tunnels to one tail with this name have one session (RFC 4872 7.3)

  friend bool operator==(const TunnelSpec&, const TunnelSpec&) = default;
};

class TunnelId;

// Tunnel IDs, and LSP IDs that differ across all tunnels while there are enough: some routers tell
// LSPs apart by their sender and LSP ID alone.
class Identifiers {
 public:
  explicit Identifiers(rsvp::Scheduler& scheduler) : last_lsp_id_(scheduler.random(kCount)) {}

  bool has_tunnel_id() const { return tunnels_ < kCount - 1; }
  bool is_free(uint16_t tunnel_id) const { return tunnel_id != 0 && !tunnel_ids_[tunnel_id]; }
  // New ones then come after it, and so keep off those that an earlier control plane had.
  void skip_past(uint16_t tunnel_id) { last_tunnel_id_ = std::max(last_tunnel_id_, tunnel_id); }
  // Recovery LSPs have no entries to skip past, and their IDs may follow the last that has one.
  void leave_gap() { last_tunnel_id_ += std::min<size_t>(4096, (kCount - last_tunnel_id_) / 2); }
  uint16_t take_lsp_id(uint16_t id) {
    lsp_ids_[id] = true;
    return id;
  }
  uint16_t take_lsp_id();
  void release_lsp_id(uint16_t id);
  // Null if the tunnel has a session of its own.
  std::shared_ptr<TunnelId> shared_by(const TunnelSpec& spec);

 private:
  friend class TunnelId;
  static constexpr size_t kCount = 1U << 16;

  std::vector<bool> tunnel_ids_ = std::vector<bool>(kCount);
  std::vector<bool> lsp_ids_ = std::vector<bool>(kCount);
  std::map<std::pair<std::string, IpAddress>, std::weak_ptr<TunnelId>> shared_ids_;
  size_t tunnels_ = 0;
  uint16_t last_tunnel_id_ = 0;
  uint16_t last_lsp_id_;
};

// An ID counts against the limit from the start, but its value is chosen only when it is needed.
class TunnelId {
 public:
  explicit TunnelId(Identifiers& identifiers) : identifiers_(identifiers) {
    ++identifiers.tunnels_;
  }
  TunnelId(const TunnelId&) = delete;
  ~TunnelId();

  // Keeps the value that it has, if any. Zero if none is free.
  uint16_t take(uint16_t preferred = 0);
  std::optional<uint16_t> value() const {
    return value_ != 0 ? std::optional(value_) : std::nullopt;
  }

 private:
  Identifiers& identifiers_;
  uint16_t value_ = 0;
};

// What lets the next control plane tell whose tunnel an entry is, and which LSP it was using.
inline constexpr uint64_t kMemoTunnelBits = ~uint64_t{0xffff};
uint64_t memo_for(const TunnelSpec& spec, uint16_t lsp_id);

wire::Session session_for(const rsvp::LocalNode& local, const TunnelSpec& spec, uint16_t tunnel_id);
// Without what the tunnel's recovery method adds.
wire::PathObjects path_for(const rsvp::LocalNode& local, const te::Database& database,
                           const TunnelSpec& spec, uint16_t lsp_id, const rsvp::Hops& hops);
// FNV-1a, since Abseil's hash differs from one process to the next.
uint64_t lasting_hash(ByteView bytes, const std::string& more);

// For a head-end that cannot compute a path: the routers on the way fill in what is loose.
rsvp::Hops hops_as_given(const rsvp::PathRequest& request);
// The routers of the LSP, this one among them, that have it on a backup.
std::vector<IpAddress> repair_points_of(const rsvp::Lsp& lsp);

// Fast reroute repairs only the forward direction of a bidirectional LSP.
bool has_lost_reverse(const rsvp::Lsp& lsp);

}  // namespace swerve::headend
