#include "dataplane/forward/headers.h"

#include <netinet/in.h>
#include "common/checksum.h"

namespace swerve::dataplane {
namespace {

constexpr uint8_t kIpv4RouterAlert = 148;  // RFC 2113
constexpr uint8_t kIpv6RouterAlert = 5;    // RFC 2711

bool has_ipv4_router_alert(ByteView options) {
  for (size_t at = 0; at + 1 < options.size() && options[at] != 0;) {
    if (options[at] == kIpv4RouterAlert) return true;
    at += options[at] == 1 ? 1 : std::max<size_t>(options[at + 1], 2);
  }
  return false;
}

bool has_ipv6_router_alert(ByteView options) {
  for (size_t at = 0; at + 1 < options.size();) {
    if (options[at] == kIpv6RouterAlert) return true;
    at += options[at] == 0 ? 1 : 2 + options[at + 1];
  }
  return false;
}

}  // namespace

IpPayload payload_of(ByteView ip) {
  if (is_ipv4(ip.data())) {
    const size_t header_size = ipv4_header_size(ip.data());
    const bool first = (load_be16(&ip[6]) & kFragmentOffset) == 0;
    return {ip[9], has_ipv4_router_alert(ip.first(header_size).subspan(kIpv4Size)),
            first ? ip.subspan(header_size) : ByteView(),
            !first || (load_be16(&ip[6]) & kMoreFragments) != 0};
  }
  IpPayload payload{ip[6], false, ip.subspan(kIpv6Size)};
  if (const ByteView rest = payload.bytes;
      payload.protocol == IPPROTO_HOPOPTS && rest.size() >= 8) {
    const size_t size = std::min<size_t>(8 + 8 * rest[1], rest.size());
    payload = {rest[0], has_ipv6_router_alert(rest.first(size).subspan(2)), rest.subspan(size)};
  }
  if (const ByteView rest = payload.bytes;
      payload.protocol == IPPROTO_FRAGMENT && rest.size() >= 8 && rest[0] == IPPROTO_RSVP) {
    const bool first = load_be16(&rest[2]) < 8;
    payload = {IPPROTO_RSVP, payload.router_alert, first ? rest.subspan(8) : ByteView(), true};
  }
  return payload;
}

IpAddress ip_source(ByteView ip) {
  return IpAddress::from_bytes(is_ipv4(ip.data()) ? ip.subspan(12, 4) : ip.subspan(8, 16));
}

IpAddress ip_destination(ByteView ip) {
  return IpAddress::from_bytes(is_ipv4(ip.data()) ? ip.subspan(16, 4) : ip.subspan(24, 16));
}

std::optional<IpFrame> find_ip(ByteView frame) {
  if (frame.size() < kEthernetSize) return std::nullopt;
  const uint16_t type = load_be16(&frame[kEtherTypeOffset]);
  if (type != kEtherMpls && type != kEtherIpv4 && type != kEtherIpv6) return std::nullopt;
  size_t start = kEthernetSize;
  for (bool more = type == kEtherMpls; more; start += lse::kSize) {
    if (start + lse::kSize > frame.size()) return std::nullopt;
    more = (load_be32(&frame[start]) & lse::kBottom) == 0;
  }
  const size_t length = ip_length(frame.data() + start, frame.size() - start);
  if (length == 0) return std::nullopt;
  return IpFrame{frame.first(start), frame.first(start).subspan(kEthernetSize),
                 frame.subspan(start, length)};
}

bool is_echo_request(ByteView frame) {
  constexpr uint16_t kEchoPort = 3503;
  constexpr std::array<uint8_t, 13> kMappedLoopback{0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0xff, 0xff, 127};
  const std::optional<IpFrame> found = find_ip(frame);
  if (!found) return false;
  const ByteView ip = found->ip;
  if (is_ipv4(ip.data()) ? ip[16] != 127
                         : !std::equal(kMappedLoopback.begin(), kMappedLoopback.end(), &ip[24]))
    return false;
  const IpPayload payload = payload_of(ip);
  return payload.protocol == IPPROTO_UDP && payload.bytes.size() >= 4 &&
         load_be16(&payload.bytes[2]) == kEchoPort;
}

Bytes ethernet_frame_for(ByteView ip) {
  Bytes frame(kEthernetSize + ip.size());
  store_be16(&frame[kEtherTypeOffset], ether_type_of(ip.data()));
  std::copy(ip.begin(), ip.end(), &frame[kEthernetSize]);
  return frame;
}

void set_ipv4_checksum(uint8_t* ip) {
  store_be16(ip + 10, 0);
  store_be16(ip + 10, internet_checksum({ip, ipv4_header_size(ip)}));
}

}  // namespace swerve::dataplane
