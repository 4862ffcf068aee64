#include "cli/decode/frame.h"

#include <pcap/dlt.h>

#include "dataplane/bfd/datagram.h"
#include "dataplane/forward/headers.h"
#include "dataplane/forward/selector.h"

namespace swerve::cli {
namespace {

using namespace dataplane;

constexpr uint16_t kEtherMulticastMpls = 0x8848;
constexpr uint16_t kMultihopBfdPort = 4784;
constexpr uint16_t kAnyIp = kEtherIpv4;  // the version nibble decides

uint16_t read_ppp(ByteReader& in) {
  uint16_t protocol = in.u16();
  if (protocol == 0xff03) protocol = in.u16();
  if (protocol == 0x0021 || protocol == 0x0057) return kAnyIp;
  return protocol == 0x0281 || protocol == 0x0283 ? kEtherMpls : 0;
}

// Moves past the link's header, and yields an EtherType. None for a link type that is not known.
std::optional<uint16_t> read_link(int link_type, ByteReader& in) {
  uint16_t type = kAnyIp;
  if (link_type == DLT_PPP || link_type == DLT_PPP_SERIAL) return read_ppp(in);
  if (link_type == DLT_EN10MB || link_type == DLT_LINUX_SLL || link_type == DLT_C_HDLC) {
    in.skip(link_type == DLT_EN10MB ? 12 : link_type == DLT_LINUX_SLL ? 14 : 2);
    type = in.u16();
  } else if (link_type == DLT_LINUX_SLL2) {
    type = in.u16();
    in.skip(18);
  } else if (link_type == DLT_NULL || link_type == DLT_LOOP) {
    in.skip(4);
  } else if (link_type != DLT_RAW && link_type != DLT_IPV4 && link_type != DLT_IPV6) {
    return std::nullopt;
  }
  while (type == 0x8100 || type == 0x88a8) type = in.u32() & 0xffff;
  return type;
}

void decode_bfd(ByteView payload, Json& row) {
  const bfd::Decoded decoded = bfd::decode(payload);
  const bfd::Packet& packet = decoded.packet;
  row["protocol"] = "bfd";
  if (!decoded.ok()) row["error"] = bfd::name(decoded.discard);
  if (payload.size() < bfd::kPacketSize) return;
  row.update({{"state", bfd::name(packet.state)},
              {"diagnostic", bfd::name(packet.diagnostic)},
              {"multiplier", packet.multiplier},
              {"my_discriminator", packet.my_discriminator},
              {"your_discriminator", packet.your_discriminator},
              {"desired_min_tx_us", packet.desired_min_tx_us},
              {"required_min_rx_us", packet.required_min_rx_us},
              {"authenticated", packet.authenticated}});
}

// A capture may be cut short, or taken before a NIC filled in the checksums, so neither is judged.
void decode_ip(ByteView ip, Json& row) {
  const int version = ip.empty() ? 0 : ip[0] >> 4;
  const size_t header_size = version == 4 ? ipv4_header_size(ip.data()) : kIpv6Size;
  if ((version != 4 && version != 6) || header_size < kIpv4Size || header_size > ip.size()) return;
  const IpPayload payload = payload_of(ip);
  const ByteView udp = payload.bytes;
  const uint16_t port = payload.protocol == IPPROTO_UDP && udp.size() >= 8 ? load_be16(&udp[2]) : 0;
  if (payload.protocol == IPPROTO_RSVP) {
    decode_rsvp(ip, row);
  } else if (port == bfd::kControlPort || port == kMultihopBfdPort) {
    decode_bfd(udp.first(std::clamp<size_t>(load_be16(&udp[4]), 8, udp.size())).subspan(8), row);
  } else {
    return;
  }
  row["source"] = ip_source(ip).to_string();
  row["destination"] = ip_destination(ip).to_string();
}

}  // namespace

bool knows_link_type(int link_type) {
  ByteReader nothing({});
  return read_link(link_type, nothing).has_value();
}

Json decode_frame(int link_type, ByteView frame) {
  ByteReader in(frame);
  const uint16_t type = read_link(link_type, in).value_or(0);
  Json row;
  if (type == kEtherMpls || type == kEtherMulticastMpls) {
    row = {{"protocol", "mpls"}, {"labels", Json::array()}};
    for (uint32_t entry = 0; (entry & lse::kBottom) == 0 && in.ok();) {
      entry = in.u32();
      if (in.ok()) row["labels"].push_back(entry >> lse::kLabelShift);
    }
    if (!in.ok()) row["error"] = "the label stack has no bottom";
    if (in.ok() && row["labels"].back() == kGal.value && in.u32() == 0x10000007) {
      decode_bfd(in.rest(), row);
      return row;
    }
  } else if (type != kEtherIpv4 && type != kEtherIpv6) {
    return row;
  }
  decode_ip(in.rest(), row);
  return row;
}

}  // namespace swerve::cli
