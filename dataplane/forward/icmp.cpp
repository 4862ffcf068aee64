#include "dataplane/forward/icmp.h"

#include "common/checksum.h"

namespace swerve::dataplane {
namespace {

constexpr size_t kQuotedWithExtension = 128;  // RFC 4884 5.3: where older readers look
constexpr size_t kMostQuoted = 512;
constexpr size_t kMostLabelBytesReported = 64;
constexpr uint8_t kErrorTtl = 255;

uint16_t type_and_code(Drop reason, bool ipv4) {
  if (reason == Drop::ttl_expired) return ipv4 ? 0x0b00 : 0x0300;
  if (reason == Drop::no_route) return ipv4 ? 0x0300 : 0x0100;
  return ipv4 ? 0x0304 : 0x0200;
}

void append_label_extension(ByteWriter& out, ByteView labels) {
  const size_t start = out.size();
  out.u32(0x20000000);  // version 2
  out.u16(4 + labels.size());
  out.u16(0x0101);  // class 1, C-Type 1: the incoming label stack
  out.append(labels);
  out.patch_u16(start + 2, internet_checksum(out.view().subspan(start)));
}

Bytes icmp_message(const IpFrame& about, Drop reason, size_t mtu, const IpAddress& source) {
  const bool ipv4 = source.is_v4();
  // ICMPv6's Packet Too Big has no room for the length that an extension needs.
  const bool extended = !about.labels.empty() && (ipv4 || reason != Drop::too_big);
  uint32_t parameters = reason == Drop::too_big ? mtu : 0;
  if (extended)
    parameters |= ipv4 ? kQuotedWithExtension / 4 << 16 : kQuotedWithExtension / 8 << 24;

  ByteWriter out;
  out.u16(type_and_code(reason, ipv4));
  out.u16(0);
  out.u32(parameters);
  Bytes quoted(about.ip.begin(), about.ip.begin() + std::min(about.ip.size(), kMostQuoted));
  if (extended) quoted.resize(kQuotedWithExtension);
  out.append(quoted);
  if (extended) {
    append_label_extension(
        out, about.labels.first(std::min(about.labels.size(), kMostLabelBytesReported)));
  }
  const uint32_t pseudo_header =
      ipv4 ? 0
           : checksum_sum(source.bytes(),
                          checksum_sum(ip_source(about.ip).bytes(), IPPROTO_ICMPV6 + out.size()));
  out.patch_u16(2, internet_checksum(out.view(), pseudo_header));
  return out.finish();
}

}  // namespace

bool deserves_icmp(ByteView ip) {
  const IpPayload payload = payload_of(ip);
  if (!ip_source(ip).is_unicast() || !ip_destination(ip).is_unicast()) return false;
  if (is_ipv4(ip.data()) && (load_be16(&ip[6]) & kFragmentOffset) != 0) return false;
  if (payload.protocol != IPPROTO_ICMP && payload.protocol != IPPROTO_ICMPV6) return true;
  if (payload.bytes.empty()) return false;
  const uint8_t type = payload.bytes[0];
  return payload.protocol == IPPROTO_ICMP ? type == 0 || type == 8 || type > 12 : type >= 128;
}

Bytes icmp_error(const IpFrame& about, Drop reason, size_t mtu, const IpAddress& source) {
  const Bytes message = icmp_message(about, reason, mtu, source);
  ByteWriter out;
  out.append(about.link.first(kEthernetSize));
  for (size_t at = 0; at < about.labels.size(); at += lse::kSize) {
    out.u32(load_be32(&about.labels[at]) | lse::kTtl);
  }
  if (source.is_v4()) {
    out.u16(0x45c0);
    out.u16(kIpv4Size + message.size());
    out.u32(kDontFragment);
    out.u32(kErrorTtl << 24 | IPPROTO_ICMP << 16);
  } else {
    out.u32(0x6c000000);
    out.u16(message.size());
    out.u16(IPPROTO_ICMPV6 << 8 | kErrorTtl);
  }
  out.append(source.bytes());
  out.append(ip_source(about.ip).bytes());
  out.append(message);
  Bytes frame = out.finish();
  if (source.is_v4()) set_ipv4_checksum(&frame[about.link.size()]);
  return frame;
}

}  // namespace swerve::dataplane
