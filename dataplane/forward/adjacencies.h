// The MAC addresses of next hops, each in one word that workers read.
#pragma once

#include <atomic>
#include <functional>
#include <optional>
#include <vector>

#include <absl/container/node_hash_map.h>

#include "common/config/node_config.h"
#include "common/ipc/messages.h"

namespace swerve::dataplane {

struct NextHop {
  InterfaceId interface = kNoInterface;
  IpAddress address;

  friend bool operator==(const NextHop&, const NextHop&) = default;
  template <typename H>
  friend H AbslHashValue(H hash, const NextHop& hop) {
    return H::combine(std::move(hash), hop.interface, hop.address);
  }
};

class Adjacencies {
 public:
  // Every interface must have its MAC address.
  explicit Adjacencies(const std::vector<config::Interface>& interfaces)
      : interfaces_(interfaces) {}

  // See Leg::ethernet. The word stays where it is until as many calls of release().
  const std::atomic<uint64_t>* hold(const NextHop& hop);
  void release(const NextHop& hop);

  void learn(const NextHop& hop, const MacAddress& mac);
  // A next hop that is held keeps its last address: a backup must not age out.
  void forget(const NextHop& hop);

  // The frame that carries the packet to its next hop, unless that is unresolved.
  std::optional<Bytes> frame_for(const ipc::Packet& packet) const;
  // Those that are held, and that Linux has no valid entry for.
  std::vector<NextHop> wanted() const;

  std::function<void(const NextHop&)> on_wanted;

 private:
  struct Adjacency {
    std::atomic<uint64_t> ethernet{0};
    uint32_t holders = 0;
    bool known = false;
  };

  const std::vector<config::Interface>& interfaces_;
  absl::node_hash_map<NextHop, Adjacency> table_;
};

}  // namespace swerve::dataplane
