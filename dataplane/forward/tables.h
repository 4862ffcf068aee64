// All that forwarding reads. One thread writes it, while workers read it without a lock.
#pragma once

#include "dataplane/forward/routes.h"
#include "dataplane/forward/selector.h"

namespace swerve::dataplane {

struct Tables {
  // Knows the node's addresses and static neighbours. Every interface must have its MAC address.
  Tables(const config::Node& node, size_t workers, bool hugepages);
  Tables(const Tables&) = delete;
  Tables& operator=(const Tables&) = delete;

  // A neighbour on one of the interface's subnets also gets a route of its own.
  void learn_neighbor(const NextHop& hop, const MacAddress& mac);
  void forget_neighbor(const NextHop& hop);
  // Our address for talking to `peer` on this interface. Empty if we have none of its family.
  IpAddress source_for(InterfaceId interface, const IpAddress& peer) const;

  const std::vector<config::Interface> interfaces;
  const std::array<IpAddress, 2> router_ids;
  const config::TtlModel ttl_model;
  Guards guards;
  Reclaimer reclaimer;
  Adjacencies adjacencies{interfaces};
  Forks forks{interfaces, adjacencies, reclaimer};
  Slots slots;
  Routes routes{slots, reclaimer};
  LazyArray<Selector> selectors{kLastLabel.value + 1};
  std::atomic<const ProbePlan*> probes = nullptr;
};

}  // namespace swerve::dataplane
