// What a protected LSP asks of its point of local repair, and what both methods do with that.
#pragma once

#include "controlplane/lsp/lsp.h"
#include "controlplane/te/pathfinder.h"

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
void keep_off_link(const rsvp::LocalNode& local, const te::Database& database,
                   const rsvp::Neighbor& neighbor, rsvp::PathRequest& request);

// Keeps a backup for one LSP at its point of local repair. Each method has its own kind.
class Protector : public rsvp::LspExtension {
 public:
  Protector(rsvp::Lsp& lsp, const rsvp::Pathfinder& pathfinder)
      : LspExtension(lsp), pathfinder_(pathfinder) {}

  // A backup is sought only once the next hop has answered.
  static bool is_wanted(const rsvp::Lsp& lsp, config::ProtectionMethod method) {
    return lsp.adjacency != nullptr && lsp.reservation && Request::of(*lsp.path).method == method;
  }

  bool update() final {
    protect();
    return true;
  }
  const rsvp::Backup* backup() const final { return &backup_; }
  bool is_rebuilt(bool may_hear_more) const final {
    return backup_.ready() || !(may_hear_more || backup_.pending);
  }

 protected:
  // Brings `backup_` up to date.
  virtual void protect() = 0;

  const te::Database& database() const { return pathfinder_.database(); }
  // The neighbour's router ID, or its address if the TE database does not have it.
  IpAddress next_router() const {
    return database().router_id_of(lsp_.adjacency->neighbor.address);
  }
  // RFC 4090 6.1.1: this router's addresses that differ from the protected LSP's sender.
  std::vector<IpAddress> backup_senders() const;
  // The protected LSP's Path as a backup's (RFC 4090 6.3 and 6.4.3). It goes by `to_merge_point`,
  // and on as the protected LSP does. `skipped` are the routers in between, and the merge point
  // last.
  rsvp::PathState backup_path_for(const IpAddress& sender, const rsvp::Hops& to_merge_point,
                                  std::span<const rsvp::RecordedHop> skipped) const;

  rsvp::Backup backup_;

 private:
  const rsvp::Pathfinder& pathfinder_;
};

}  // namespace swerve::recovery
