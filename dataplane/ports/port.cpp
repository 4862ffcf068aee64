#include "dataplane/ports/port.h"
#include "dataplane/forward/rewrite.h"

#include <absl/strings/str_cat.h>

namespace swerve::dataplane {

namespace {

constexpr int kTagSize = 4;

}  // namespace

uint16_t Port::take_vlan(rte_mbuf* packet) const {
  if (kernel) return packet->vlan_tci;
  uint8_t* frame = frame_of(packet);
  if (packet->data_len < kEthernetSize + kTagSize || packet->data_len != packet->pkt_len ||
      load_be16(frame + kEtherTypeOffset) != kEtherVlan)
    return 0;
  const uint16_t vlan = load_be16(frame + kEthernetSize) & KernelPort::kVlanId;
  std::memmove(frame + kTagSize, frame, kEtherTypeOffset);
  reframe(packet, -kTagSize, packet->data_len - kTagSize);
  return vlan;
}

void add_vlan_tag(rte_mbuf* packet, uint16_t vlan, uint8_t priority) {
  reframe(packet, kTagSize, packet->data_len + kTagSize);
  uint8_t* frame = frame_of(packet);
  std::memmove(frame, frame + kTagSize, kEtherTypeOffset);
  store_be32(frame + kEtherTypeOffset, uint32_t{kEtherVlan} << 16 | priority << 13 | vlan);
}

absl::StatusOr<Port> Port::open(const config::Interface& interface, size_t workers,
                                const PacketPool& pool) {
  absl::Status status;
  if (interface.port.kind == config::PortKind::kernel) {
    auto opened = KernelPort::open(interface, pool);
    if (opened.ok()) return Port{.kernel = *std::move(opened)};
    status = opened.status();
  } else {
    auto opened = DpdkPort::open(interface, workers, pool);
    if (opened.ok()) return Port{.dpdk = *std::move(opened)};
    status = opened.status();
  }
  return absl::Status(status.code(), absl::StrCat("interface ", interface.name, ", port ",
                                                  interface.port.device, ": ", status.message()));
}

}  // namespace swerve::dataplane
