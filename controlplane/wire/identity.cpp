#include "controlplane/wire/identity.h"

namespace swerve::wire {
namespace {

constexpr uint16_t kIfIndexTlv = 3;
constexpr uint16_t kIfIndexTlvSize = 12;

}  // namespace

IpAddress read_address(ByteReader& in, Family family) {
  return IpAddress::from_bytes(in.take(family == Family::ipv4 ? 4 : 16));
}

std::optional<UnnumberedLink> read_interface_tlvs(ByteReader& in) {
  std::optional<UnnumberedLink> link;
  while (!in.empty()) {
    const uint16_t type = in.u16();
    const size_t length = in.u16();
    if (length < 4) in.fail();
    ByteReader value(in.take((length + 3) / 4 * 4 - 4));
    if (link) continue;
    if (type == kIfIndexTlv && length == kIfIndexTlvSize) {
      link = UnnumberedLink{read_address(value, Family::ipv4), value.u32()};
    } else if ((type == 1 && length == 8) || (type == 2 && length == 20)) {
      link = UnnumberedLink{read_address(value, family_of_ctype(type))};
    }
  }
  return link;
}

void write_interface_tlv(ByteWriter& out, const UnnumberedLink& link) {
  if (link.interface_id == 0) {
    out.u16(ctype_for(link.router_id));
    out.u16(4 + link.router_id.size());
    return out.append(link.router_id.bytes());
  }
  out.u16(kIfIndexTlv);
  out.u16(kIfIndexTlvSize);
  out.append(link.router_id.bytes());
  out.u32(link.interface_id);
}

bool read(ByteReader& in, uint8_t ctype, Session& session) {
  if (ctype != kTunnelIpv4 && ctype != kTunnelIpv6) return false;
  const Family family = family_of_ctype(ctype);
  session = {read_address(in, family), in.u16(), in.u16(), read_address(in, family)};
  return true;
}

bool read(ByteReader& in, uint8_t ctype, Sender& sender) {
  if (ctype != kTunnelIpv4 && ctype != kTunnelIpv6) return false;
  sender = {read_address(in, family_of_ctype(ctype)), in.u16(), in.u16()};
  return true;
}

bool read(ByteReader& in, uint8_t ctype, Hop& hop) {
  if (ctype < 1 || ctype > 4) return false;
  hop = {read_address(in, family_of_ctype(ctype)), in.u32()};
  if (ctype > 2) hop.link = read_interface_tlvs(in);
  return true;
}

void write(ByteWriter& out, const Session& session) {
  const ObjectWriter object(out, ObjectClass::session,
                            session.endpoint.is_v4() ? kTunnelIpv4 : kTunnelIpv6);
  out.append(session.endpoint.bytes());
  out.u16(session.call_id);
  out.u16(session.tunnel_id);
  out.append(session.extended_id.bytes());
}

void write(ByteWriter& out, const Sender& sender, ObjectClass object_class) {
  const ObjectWriter object(out, object_class, sender.address.is_v4() ? kTunnelIpv4 : kTunnelIpv6);
  out.append(sender.address.bytes());
  out.u16(sender.call_id);
  out.u16(sender.lsp_id);
}

void write(ByteWriter& out, const Hop& hop) {
  const ObjectWriter object(out, ObjectClass::hop, ctype_for(hop.address, hop.link.has_value()));
  out.append(hop.address.bytes());
  out.u32(hop.logical_interface);
  if (hop.link) write_interface_tlv(out, *hop.link);
}

}  // namespace swerve::wire
