#include "controlplane/wire/datagram.h"

#include "common/checksum.h"
#include "controlplane/wire/identity.h"

namespace swerve::wire {
namespace {

constexpr uint8_t kIpv4RouterAlert = 0x94;
constexpr uint8_t kIpv6HopByHop = 0;
constexpr uint8_t kIpv6RouterAlert = 5;
constexpr uint8_t kIpv6Fragment = 44;
constexpr size_t kIpv6FragmentSize = 8;
constexpr uint16_t kIpv4MoreFragments = 0x2000;

bool has_ipv4_router_alert(ByteReader options) {
  while (!options.empty()) {
    const uint8_t type = options.u8();
    if (type == kIpv4RouterAlert) return true;
    if (type == 0) break;
    if (type != 1) options.skip(size_t{options.u8()} - 2);
  }
  return false;
}

bool has_ipv6_router_alert(ByteReader options) {
  while (!options.empty()) {
    const uint8_t type = options.u8();
    if (type == kIpv6RouterAlert) return true;
    if (type != 0) options.skip(options.u8());
  }
  return false;
}

absl::StatusOr<Datagram> parse_ipv4(ByteView packet, uint8_t wanted) {
  ByteReader in(packet);
  const size_t header_size = size_t{in.u8() & 0x0fU} * 4;
  in.skip(1);
  const size_t total_size = in.u16();
  const uint16_t id = in.u16();
  const uint16_t place = in.u16();
  IpHeader header{.ttl = in.u8()};
  const uint8_t protocol = in.u8();
  in.skip(2);
  header.source = read_address(in, Family::ipv4);
  header.destination = read_address(in, Family::ipv4);
  header.router_alert = has_ipv4_router_alert(ByteReader(in.take(header_size - 20)));
  const ByteView payload = in.take(total_size - header_size);
  if (!in.ok()) return absl::InvalidArgumentError("the IPv4 lengths do not fit the packet");
  if (protocol != wanted) return absl::InvalidArgumentError("another protocol");
  return Datagram{header, payload,
                  Fragment{id, size_t{place & 0x1fffU} * 8, (place & kIpv4MoreFragments) == 0}};
}

absl::StatusOr<Datagram> parse_ipv6(ByteView packet, uint8_t wanted) {
  ByteReader in(packet);
  in.skip(4);
  const size_t payload_size = in.u16();
  uint8_t protocol = in.u8();
  IpHeader header{.ttl = in.u8()};
  header.source = read_address(in, Family::ipv6);
  header.destination = read_address(in, Family::ipv6);
  ByteReader payload(in.take(payload_size));
  if (protocol == kIpv6HopByHop) {
    protocol = payload.u8();
    header.router_alert =
        has_ipv6_router_alert(ByteReader(payload.take(size_t{payload.u8()} * 8 + 6)));
  }
  Fragment fragment{.is_last = true};
  if (protocol == kIpv6Fragment) {
    protocol = payload.u16() >> 8;
    const uint16_t place = payload.u16();
    fragment = {payload.u32(), place & 0xfff8U, (place & 1) == 0};
  }
  if (!in.ok() || !payload.ok()) {
    return absl::InvalidArgumentError("the IPv6 lengths do not fit the packet");
  }
  if (protocol != wanted) return absl::InvalidArgumentError("another protocol");
  return Datagram{header, payload.rest(), fragment};
}

void write_ipv4(ByteWriter& out, const IpHeader& header, uint8_t protocol, size_t payload_size,
                const std::optional<Fragment>& fragment) {
  out.u8(static_cast<uint8_t>(0x40 | header.size() / 4));
  out.u8(header.tos);
  out.u16(static_cast<uint16_t>(header.size() + payload_size));
  out.u16(fragment ? fragment->id : 0);
  out.u16(fragment ? fragment->offset / 8 | (fragment->is_last ? 0 : kIpv4MoreFragments) : 0);
  out.u8(header.ttl);
  out.u8(protocol);
  out.u16(0);
  out.append(header.source.bytes());
  out.append(header.destination.bytes());
  if (header.router_alert) out.u32(uint32_t{kIpv4RouterAlert} << 24 | 4 << 16);
  out.patch_u16(10, internet_checksum(out.view()));
}

void write_ipv6(ByteWriter& out, const IpHeader& header, uint8_t protocol, size_t payload_size,
                const std::optional<Fragment>& fragment) {
  const uint8_t next = fragment ? kIpv6Fragment : protocol;
  out.u32(6U << 28 | header.tos << 20);
  out.u16(static_cast<uint16_t>(header.size() - 40 + (fragment ? kIpv6FragmentSize : 0) +
                                payload_size));
  out.u8(header.router_alert ? kIpv6HopByHop : next);
  out.u8(header.ttl);
  out.append(header.source.bytes());
  out.append(header.destination.bytes());
  if (header.router_alert) {
    out.u32(next << 24 | kIpv6RouterAlert << 8 | 2);
    out.u16(protocol == kRsvpProtocol ? 1 : 69);  // RFC 7506 has the one for LSP ping
    out.u16(1 << 8);                              // padding
  }
  if (!fragment) return;
  out.u32(protocol << 24 | fragment->offset | (fragment->is_last ? 0 : 1));
  out.u32(fragment->id);
}

Bytes encode_packet(const Datagram& datagram, uint8_t protocol) {
  ByteWriter out;
  out.reserve(datagram.header.size() + datagram.payload.size());
  (datagram.header.destination.is_v4() ? write_ipv4 : write_ipv6)(
      out, datagram.header, protocol, datagram.payload.size(), datagram.fragment);
  out.append(datagram.payload);
  return out.finish();
}

}  // namespace

size_t IpHeader::size() const {
  if (destination.is_v4()) return router_alert ? 24 : 20;
  return router_alert ? 48 : 40;
}

absl::StatusOr<Datagram> parse_datagram_or_fragment(ByteView packet, uint8_t protocol) {
  const int version = packet.empty() ? 0 : packet[0] >> 4;
  if (version != 4 && version != 6) return absl::InvalidArgumentError("not IP");
  absl::StatusOr<Datagram> datagram = (version == 4 ? parse_ipv4 : parse_ipv6)(packet, protocol);
  if (datagram.ok() && datagram->fragment->offset == 0 && datagram->fragment->is_last)
    datagram->fragment.reset();
  return datagram;
}

absl::StatusOr<Datagram> parse_datagram(ByteView packet, uint8_t protocol) {
  absl::StatusOr<Datagram> datagram = parse_datagram_or_fragment(packet, protocol);
  if (datagram.ok() && datagram->fragment) return absl::UnimplementedError("an IP fragment");
  return datagram;
}

Bytes encode_datagram(const IpHeader& header, ByteView payload, uint8_t protocol) {
  return encode_packet({header, payload}, protocol);
}

std::vector<Bytes> encode_fragments(const IpHeader& header, ByteView payload, size_t mtu,
                                    uint32_t id) {
  const size_t step = (mtu - header.size() - kIpv6FragmentSize) / 8 * 8;
  std::vector<Bytes> packets;
  for (size_t offset = 0; offset < payload.size(); offset += step) {
    const size_t size = std::min(step, payload.size() - offset);
    packets.push_back(encode_packet({header, payload.subspan(offset, size),
                                     Fragment{id, offset, offset + size == payload.size()}},
                                    kRsvpProtocol));
  }
  return packets;
}

}  // namespace swerve::wire
