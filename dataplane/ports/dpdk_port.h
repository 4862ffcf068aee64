// A `pci:` or `vdev:` port, driven by DPDK.
#pragma once

#include <rte_ethdev.h>

#include <memory>

#include "common/io/doorbell.h"
#include "dataplane/ports/eal.h"

namespace swerve::dataplane {

class DpdkPort {
 public:
  static constexpr uint16_t kDescriptors = 1024;

  // Has a queue for each worker where the driver can, and otherwise one.
  static absl::StatusOr<std::unique_ptr<DpdkPort>> open(const config::Interface& interface,
                                                        size_t workers, const PacketPool& pool);
  ~DpdkPort();

  std::span<rte_mbuf*> receive(uint16_t queue, std::span<rte_mbuf*> room) const {
    return room.first(rte_eth_rx_burst(id_, queue, room.data(), room.size()));
  }
  // Yields how many the driver took.
  size_t send(uint16_t queue, std::span<rte_mbuf*> packets) const {
    return rte_eth_tx_burst(id_, queue, packets.data(), packets.size());
  }

  void accept_any_mac() const { rte_eth_promiscuous_enable(id_); }
  const MacAddress& mac() const { return mac_; }
  size_t receive_queues() const { return receive_queues_; }
  size_t transmit_queues() const { return transmit_queues_; }
  bool has_carrier() const;
  uint64_t missed() const;
  // Rings it on a change of carrier, if the driver has an interrupt for that.
  void report_carrier_to(const io::Doorbell& doorbell) const;

 private:
  explicit DpdkPort(uint16_t id) : id_(id) {}

  absl::Status start(const config::Interface& interface, size_t workers, const PacketPool& pool);
  absl::Status take_mac(const config::Interface& interface);

  uint16_t id_;
  uint16_t receive_queues_ = 1;
  uint16_t transmit_queues_ = 1;
  MacAddress mac_;
};

}  // namespace swerve::dataplane
