// A `linux:` port: any Ethernet interface of the kernel, through packet sockets.
//
// DPDK's net_af_packet would not do. It blocks when its transmit ring is full, cannot wake a
// sleeping worker, has one ring for BFD and data alike, and knows nothing of a veth peer's
// offloads.
#pragma once

#include "dataplane/forward/drops.h"
#include "dataplane/ports/eal.h"
#include "dataplane/ports/linux_device.h"
#include "dataplane/ports/offloads.h"
#include "dataplane/ports/packet_lane.h"

namespace swerve::dataplane {

class KernelPort {
 public:
  static absl::StatusOr<std::unique_ptr<KernelPort>> open(const config::Interface& interface,
                                                          const PacketPool& pool);
  // Gives the device back to the kernel as it was.
  ~KernelPort();

  // For one thread. BFD comes first, then the other control traffic.
  std::span<rte_mbuf*> receive(std::span<rte_mbuf*> room, DropCounters& drops);
  // For any thread. Yields how many the kernel took, and frees those.
  size_t send(std::span<rte_mbuf*> packets) const;

  // Takes the device over. Call it again when a new one appears under the same name.
  absl::Status attach();
  const LinuxDevice& device() const { return device_; }
  int device_index() const { return index_; }
  void accept_any_mac() { any_mac_ = true; }
  // The kernel removes the tag, so each packet gets its VLAN ID in `vlan_tci`.
  void accept_vlans() { any_vlan_ = true; }
  static constexpr uint16_t kVlanId = 0x0fff;
  const MacAddress& mac() const { return mac_; }
  std::vector<int> fds() const;
  uint64_t missed();

 private:
  struct Settings {
    int mtu = 0;
    unsigned flags = 0;
    std::string rp_filter;
    std::string disable_ipv6;
  };

  KernelPort(const config::Interface& interface, const PacketPool& pool);
  rte_mbuf* admit(const PacketLane& lane, const tpacket2_hdr& header, DropCounters& drops);
  rte_mbuf* next_segment(DropCounters& drops);

  LinuxDevice device_;
  const PacketPool& pool_;
  uint16_t mtu_;
  MacAddress mac_;
  bool any_mac_ = false;
  bool any_vlan_ = false;
  uint16_t vlan_ = 0;  // of the frame in hand
  int index_ = 0;
  std::optional<Settings> original_;
  std::vector<std::unique_ptr<PacketLane>> lanes_;
  FileDescriptor sender_;
  Bytes long_frame_;
  Segmenter segmenter_;
  uint64_t missed_ = 0;
};

}  // namespace swerve::dataplane
