// A router with three interfaces, and frames to give it.
#pragma once

#include "common/config/load.h"
#include "controlplane/wire/datagram.h"
#include "dataplane/forward/headers.h"
#include "tests/fuzz/seeds.h"

namespace swerve::dataplane {

inline constexpr InterfaceId kWest{0};
inline constexpr InterfaceId kEast{1};
inline constexpr InterfaceId kSouth{2};

inline IpAddress ip(const char* text) { return IpAddress::parse(text).value(); }

inline config::Node three_way_router(const std::string& more = "") {
  return config::parse_node(R"(
name: r2
router-id: 10.255.0.2
interfaces:
  - {name: west, port: "linux:eth1", address: [10.0.12.2/24, "2001:db8:12::2/64"], mtu: 1600,
     mac: "02:00:00:00:12:02", neighbors: {10.0.12.1: "02:00:00:00:12:01", "2001:db8:12::1": "02:00:00:00:12:01"}}
  - {name: east, port: "linux:eth2", address: 10.0.23.2/24, mac: "02:00:00:00:23:02",
     neighbors: {10.0.23.3: "02:00:00:00:23:03"}}
  - {name: south, port: "linux:eth3", address: 10.0.25.2/24, mac: "02:00:00:00:25:02",
     neighbors: {10.0.25.5: "02:00:00:00:25:05"}}
)" + more,
                            "test.yaml")
      .value();
}

struct Entry {
  uint32_t label = 0;
  uint32_t ttl = 64;
  uint32_t traffic_class = 0;

  friend bool operator==(const Entry&, const Entry&) = default;
};
using Stack = std::vector<Entry>;

struct Udp {
  const char* to = "192.0.2.9";
  uint8_t ttl = 64;
  size_t size = 100;
  uint8_t tos = 0;
  bool dont_fragment = true;

  Bytes bytes() const {
    const bool v4 = ip(to).is_v4();
    Bytes payload(size - (v4 ? kIpv4Size : kIpv6Size));
    for (size_t i = 0; i < payload.size(); ++i) payload[i] = i * 7;
    Bytes packet =
        wire::encode_datagram({ip(v4 ? "10.0.12.1" : "2001:db8:12::1"), ip(to), ttl}, payload);
    packet[v4 ? 9 : 6] = IPPROTO_UDP;
    store_be16(packet.data(), v4 ? 0x4500 | tos : 0x6000 | tos << 4);
    if (v4) store_be32(&packet[4], dont_fragment ? kDontFragment : 0);
    if (v4) set_ipv4_checksum(packet.data());
    return packet;
  }
};

inline Bytes frame_with(const Stack& stack, const Bytes& payload) {
  ByteWriter out;
  out.append(Bytes(kEtherTypeOffset, 2));
  out.u16(stack.empty() ? ether_type_of(payload.data()) : kEtherMpls);
  for (const Entry& entry : stack) {
    out.u32(entry.label << 12 | entry.traffic_class << 9 | (&entry == &stack.back() ? 0x100 : 0) |
            entry.ttl);
  }
  out.append(payload);
  keep_seed("packet", out.view());
  return out.finish();
}

}  // namespace swerve::dataplane
