// The objects that say which LSP a message is about, and who sent it.
//
// Every object in wire/ has a `write`, which adds its header, and a `read`, which takes its body
// and returns false for a C-Type that it does not know. A body of the wrong size shows in the
// reader afterwards.
#pragma once

#include <optional>

#include "common/address.h"
#include "controlplane/wire/framing.h"

namespace swerve::wire {

IpAddress read_address(ByteReader& in, Family family);

// RFC 3209 4.6.1
struct Session {
  IpAddress endpoint;
  uint16_t call_id = 0;  // zero in RFC 3209, but it must travel on unchanged
  uint16_t tunnel_id = 0;
  IpAddress extended_id;

  friend auto operator<=>(const Session&, const Session&) = default;
  template <typename H>
  friend H AbslHashValue(H hash, const Session& session) {
    return H::combine(std::move(hash), session.endpoint, session.tunnel_id, session.extended_id);
  }
};

// RFC 3209 4.6.2 and 4.6.3: a SENDER_TEMPLATE or a FILTER_SPEC.
struct Sender {
  IpAddress address;
  uint16_t call_id = 0;
  uint16_t lsp_id = 0;

  friend auto operator<=>(const Sender&, const Sender&) = default;
};

// An unnumbered link, named from one of its ends (RFC 3477). In the TLVs of a hop or an error, one
// with no interface ID is a numbered link's end, by its address.
struct UnnumberedLink {
  IpAddress router_id;
  uint32_t interface_id = 0;

  friend bool operator==(const UnnumberedLink&, const UnnumberedLink&) = default;
};

// The TLVs of an IF_ID hop or error (RFC 3471 9.1.1), of which the first that names a link is kept.
std::optional<UnnumberedLink> read_interface_tlvs(ByteReader& in);
void write_interface_tlv(ByteWriter& out, const UnnumberedLink& link);

// RFC 2205 A.2, or with `link` the IF_ID form of RFC 3473 8.1.1.
struct Hop {
  IpAddress address;
  uint32_t logical_interface = 0;
  std::optional<UnnumberedLink> link;

  friend bool operator==(const Hop&, const Hop&) = default;
};

bool read(ByteReader& in, uint8_t ctype, Session& session);
bool read(ByteReader& in, uint8_t ctype, Sender& sender);
bool read(ByteReader& in, uint8_t ctype, Hop& hop);
void write(ByteWriter& out, const Session& session);
void write(ByteWriter& out, const Sender& sender, ObjectClass object_class);
void write(ByteWriter& out, const Hop& hop);

// The C-Types of RSVP_HOP, ERROR_SPEC and RESV_CONFIRM: IPv4, IPv6, and the same with TLVs.
constexpr Family family_of_ctype(uint8_t ctype) {
  return ctype % 2 == 1 ? Family::ipv4 : Family::ipv6;
}
inline uint8_t ctype_for(const IpAddress& address, bool with_tlvs = false) {
  return (address.is_v4() ? 1 : 2) + (with_tlvs ? 2 : 0);
}

// The C-Types of the LSP_TUNNEL objects, and of DETOUR.
inline constexpr uint8_t kTunnelIpv4 = 7;
inline constexpr uint8_t kTunnelIpv6 = 8;

}  // namespace swerve::wire
