#include "dataplane/bfd/datagram.h"

#include <netinet/in.h>

#include <algorithm>

#include "common/checksum.h"
#include "dataplane/bfd/authenticator.h"

namespace swerve::bfd {
namespace {

constexpr size_t kIpv4Size = 20;
constexpr size_t kIpv6Size = 40;
constexpr size_t kUdpSize = 8;

constexpr uint16_t kFirstSourcePort = 49152;
constexpr uint8_t kOneHopTtl = 255;
constexpr uint8_t kNetworkControl = 0xc0;  // DSCP CS6
constexpr uint16_t kDontFragment = 0x4000;
constexpr uint16_t kFragmentBits = 0x3fff;

struct UdpInIp {
  ByteView addresses;  // source, then destination
  size_t header_size = 0;
  size_t total_size = 0;
  uint8_t ttl = 0;
};

std::optional<UdpInIp> find_udp(ByteView ip) {
  if (ip.size() >= kIpv4Size && ip[0] >> 4 == 4) {
    const size_t header_size = size_t{ip[0] & 0x0fU} * 4;
    const bool fragment = (load_be16(&ip[6]) & kFragmentBits) != 0;
    if (ip[9] != IPPROTO_UDP || header_size < kIpv4Size || fragment) return std::nullopt;
    return UdpInIp{ip.subspan(12, 8), header_size, load_be16(&ip[2]), ip[8]};
  }
  if (ip.size() >= kIpv6Size && ip[0] >> 4 == 6 && ip[6] == IPPROTO_UDP) {
    return UdpInIp{ip.subspan(8, 32), kIpv6Size, kIpv6Size + load_be16(&ip[4]), ip[7]};
  }
  return std::nullopt;
}

}  // namespace

std::optional<Datagram> decode_datagram(ByteView ip) {
  const std::optional<UdpInIp> found = find_udp(ip);
  if (!found || ip.size() < found->header_size + kUdpSize) return std::nullopt;
  const ByteView udp = ip.subspan(found->header_size);
  if (load_be16(&udp[2]) != kControlPort) return std::nullopt;

  const size_t half = found->addresses.size() / 2;
  Datagram datagram{{.discard = Discard::truncated},
                    IpAddress::from_bytes(found->addresses.first(half)),
                    IpAddress::from_bytes(found->addresses.last(half))};
  const size_t length = load_be16(&udp[4]);
  if (found->total_size > ip.size() || length < kUdpSize ||
      found->header_size + length > found->total_size) {
    return datagram;
  }
  datagram.payload = udp.subspan(kUdpSize, length - kUdpSize);
  static_cast<Decoded&>(datagram) = decode(datagram.payload);
  // RFC 5881 section 5: only a neighbour's packet can still have a TTL of 255.
  if (datagram.ok() && found->ttl != kOneHopTtl) datagram.discard = Discard::ttl;
  return datagram;
}

size_t encode_datagram(const Packet& packet, const IpAddress& source, const IpAddress& destination,
                       std::span<uint8_t, kMaxDatagramSize> out, Authenticator* authenticator) {
  const size_t header_size = source.is_v4() ? kIpv4Size : kIpv6Size;
  const auto payload = out.subspan(header_size + kUdpSize).first<kMaxPacketSize>();
  encode(packet, payload.first<kPacketSize>());
  const uint16_t udp_length =
      kUdpSize + (authenticator != nullptr ? authenticator->sign(payload) : kPacketSize);
  std::fill_n(out.begin(), header_size + kUdpSize, 0);
  const std::span<uint8_t> addresses = out.first(header_size).last(2 * source.size());
  std::copy_n(source.bytes().begin(), source.size(), addresses.begin());
  std::copy_n(destination.bytes().begin(), source.size(), &addresses[source.size()]);
  if (source.is_v4()) {
    out[0] = 0x45;
    out[1] = kNetworkControl;
    store_be16(&out[2], kIpv4Size + udp_length);
    store_be16(&out[6], kDontFragment);
    out[8] = kOneHopTtl;
    out[9] = IPPROTO_UDP;
    store_be16(&out[10], internet_checksum(out.first(kIpv4Size)));
  } else {
    store_be16(out.data(), 0x6000 | kNetworkControl << 4);
    store_be16(&out[4], udp_length);
    out[6] = IPPROTO_UDP;
    out[7] = kOneHopTtl;
  }

  const std::span<uint8_t> udp = out.subspan(header_size, udp_length);
  store_be16(udp.data(), static_cast<uint16_t>(kFirstSourcePort | packet.my_discriminator));
  store_be16(&udp[2], kControlPort);
  store_be16(&udp[4], udp_length);

  const uint16_t sum = internet_checksum(udp, checksum_sum(addresses, IPPROTO_UDP + udp_length));
  store_be16(&udp[6], sum == 0 ? 0xffff : sum);
  return header_size + udp_length;
}

}  // namespace swerve::bfd
