// A port of any kind.
#pragma once

#include "dataplane/ports/dpdk_port.h"
#include "dataplane/ports/kernel_port.h"

namespace swerve::dataplane {

// Exactly one of the two is set.
struct Port {
  static absl::StatusOr<Port> open(const config::Interface& interface, size_t workers,
                                   const PacketPool& pool);

  std::span<rte_mbuf*> receive(uint16_t queue, std::span<rte_mbuf*> room,
                               DropCounters& drops) const {
    return dpdk ? dpdk->receive(queue, room) : kernel->receive(room, drops);
  }
  size_t send(uint16_t queue, std::span<rte_mbuf*> packets) const {
    return dpdk ? dpdk->send(queue, packets) : kernel->send(packets);
  }

  // For a tester.
  void accept_any_mac() const { dpdk ? dpdk->accept_any_mac() : kernel->accept_any_mac(); }
  const MacAddress& mac() const { return dpdk ? dpdk->mac() : kernel->mac(); }
  uint64_t missed() const { return dpdk ? dpdk->missed() : kernel->missed(); }
  bool every_worker_receives() const { return dpdk && dpdk->receive_queues() > 1; }
  bool every_worker_sends() const { return kernel || dpdk->transmit_queues() > 1; }

  // Removes a received frame's VLAN tag, and yields its ID, or zero.
  uint16_t take_vlan(rte_mbuf* packet) const;

  // The interfaces on the VLANs of one port share it.
  std::shared_ptr<DpdkPort> dpdk;
  std::shared_ptr<KernelPort> kernel;
};

void add_vlan_tag(rte_mbuf* packet, uint16_t vlan, uint8_t priority);

}  // namespace swerve::dataplane
