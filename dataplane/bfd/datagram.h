// BFD in UDP over one hop of IPv4 or IPv6 (RFC 5881).
#pragma once

#include <optional>

#include "common/address.h"
#include "dataplane/bfd/packet.h"

namespace swerve::bfd {

inline constexpr uint16_t kControlPort = 3784;
inline constexpr size_t kMaxDatagramSize = 40 + 8 + kMaxPacketSize;

class Authenticator;

struct Datagram : Decoded {
  IpAddress source;
  IpAddress destination;
  ByteView payload;
};

// Takes an IP packet, link padding and all. Yields nothing unless it is for the BFD control port.
//
// The source port is not judged, because BIRD's are outside the range of section 4. Nor is the UDP
// checksum, which a veth peer leaves unfinished.
std::optional<Datagram> decode_datagram(ByteView ip);

// Writes an IP packet and returns its size. The addresses must be of one family. The source port
// comes from the low 14 bits of My Discriminator, so it is the same throughout a session.
size_t encode_datagram(const Packet& packet, const IpAddress& source, const IpAddress& destination,
                       std::span<uint8_t, kMaxDatagramSize> out,
                       Authenticator* authenticator = nullptr);

}  // namespace swerve::bfd
