// Chooses, for each prefix, among those who have a route to it, and keeps the tries in step.
#pragma once

#include <absl/container/btree_map.h>
#include <absl/container/flat_hash_map.h>

#include "dataplane/forward/prefix_trie.h"
#include "dataplane/forward/slots.h"

namespace swerve::dataplane {

// The most preferred comes first.
enum class RouteSource : uint8_t { local, configured, signalled, linux_route, neighbor };

class Routes {
 public:
  struct Candidates {
    std::array<SlotIndex, 5> slots{};  // by source; zero for none

    SlotIndex& operator[](RouteSource source) { return slots[static_cast<size_t>(source)]; }
    SlotIndex operator[](RouteSource source) const { return slots[static_cast<size_t>(source)]; }
    std::optional<RouteSource> best() const;
  };

  Routes(Slots& slots, Reclaimer& reclaimer);

  // Each is false if a table is full. A prefix has no host bits.
  bool point_at(RouteSource source, const IpPrefix& prefix, SlotIndex slot);
  bool point_at(RouteSource source, const IpPrefix& prefix, const NextHop& gateway);
  // A route with a slot, and so a counter, of its own.
  bool configure(const IpPrefix& prefix, const ipc::Forwarding& forwarding);
  void remove(RouteSource source, const IpPrefix& prefix);

  const absl::btree_map<IpPrefix, Candidates>& all() const { return table_; }
  const PrefixTrie& ipv4() const { return ipv4_; }
  const PrefixTrie& ipv6() const { return ipv6_; }

 private:
  struct Use {
    uint32_t routes = 0;
    std::optional<NextHop> gateway;
  };

  PrefixTrie& trie_for(const IpPrefix& prefix) { return prefix.address.is_v4() ? ipv4_ : ipv6_; }
  std::optional<SlotIndex> make_slot(const ipc::Forwarding& forwarding, Owner owner);
  void release(SlotIndex slot);
  void withdraw(const IpPrefix& prefix);

  Slots& slots_;
  Reclaimer& reclaimer_;
  PrefixTrie ipv4_;
  PrefixTrie ipv6_;
  absl::btree_map<IpPrefix, Candidates> table_;
  IndexPool route_slots_{kFirstRouteSlot, kSlotCount};
  absl::flat_hash_map<SlotIndex, Use> uses_;
  absl::flat_hash_map<NextHop, SlotIndex> gateways_;
};

}  // namespace swerve::dataplane
