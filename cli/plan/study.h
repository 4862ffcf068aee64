// What one protection method costs on a network, and what it survives.
#pragma once

#include <functional>
#include <string>
#include <vector>

#include <absl/algorithm/container.h>
#include <absl/status/statusor.h>

#include "common/config/network_config.h"

namespace swerve::plan {

// One direction of a link: twice the link's index, plus one from its second end to its first.
using Arc = uint32_t;
using Routers = std::vector<size_t>;
using Progress = std::function<void(const std::string&)>;

inline size_t start_of(const config::Network& network, Arc arc) {
  return network.links[arc / 2].ends[arc % 2].node;
}
inline size_t end_of(const config::Network& network, Arc arc) { return start_of(network, arc ^ 1); }

// A network file reads such an address as that router, so it cannot stand for a link.
inline bool is_name_of_a_router(const config::Network& network, const IpAddress& address) {
  return absl::c_any_of(
      network.nodes,
      [text = address.to_string()](const config::NetworkNode& node) { return node.name == text; });
}

struct LspResult {
  bool up() const { return !path.empty(); }

  std::vector<Arc> path;
  std::vector<Routers> backups;
  std::string reason;  // why it is down
};

struct ArcResult {
  Bandwidth needed() const { return std::max(working + backup, worst_load); }

  Bandwidth working;
  Bandwidth backup;  // what its router has reserved beyond that
  Bandwidth load;    // with nothing failed; 1+1 adds its copies
  Bandwidth worst_load;
  std::optional<size_t> worst_failure;
};

enum class Loss : uint8_t { none, cut, unprotected, uncovered, failed_backup };

struct Failure {
  enum class Kind : uint8_t { link, node, srlg };
  struct Affected {
    uint32_t lsp = 0;
    Loss loss = Loss::none;
    int32_t extra_hops = 0;
  };
  struct Shift {
    Arc arc = 0;
    int64_t bits_per_second = 0;
  };

  size_t lost() const;

  Kind kind = Kind::link;
  size_t which = 0;  // the index of a link or a router, or an SRLG
  std::vector<size_t> links;
  std::vector<Affected> affected;
  std::vector<Shift> shifts;  // of the load
};

struct Study {
  std::string method;
  config::Network network;
  std::vector<LspResult> lsps;
  std::vector<ArcResult> arcs;
  std::vector<Failure> failures;
};

// Signals the LSPs through the real control plane, and then tries every failure.
absl::StatusOr<Study> carry_out(std::string method, config::Network network, uint64_t seed,
                                const Progress& progress);

}  // namespace swerve::plan
