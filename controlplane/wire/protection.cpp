#include "controlplane/wire/protection.h"

namespace swerve::wire {

constexpr uint32_t kSessionTag = 0x53455353;  // "SESS"

bool read(ByteReader& in, uint8_t ctype, SessionAssociation& extended) {
  if (ctype != 3 && ctype != 4) return false;
  read(in, ctype - 2, extended.association);
  in.u32();  // the Global Association Source
  return in.u32() == kSessionTag &&
         read(in, ctype == 3 ? kTunnelIpv4 : kTunnelIpv6, extended.session) && in.ok() &&
         in.empty();
}

void write(ByteWriter& out, const SessionAssociation& extended) {
  const auto& [association, session] = extended;
  const ObjectWriter object(out, ObjectClass::association, ctype_for(association.source) + 2);
  out.u16(association.type);
  out.u16(association.id);
  out.append(association.source.bytes());
  out.u32(0);
  out.u32(kSessionTag);
  out.append(session.endpoint.bytes());
  out.u16(session.call_id);
  out.u16(session.tunnel_id);
  out.append(session.extended_id.bytes());
}

bool read(ByteReader& in, uint8_t ctype, Protection& protection) {
  protection = {uint64_t{in.u32()} << 32, ctype == 2};
  if (protection.extended) protection.bits |= in.u32();
  return ctype == 1 || ctype == 2;
}

bool read(ByteReader& in, uint8_t ctype, Association& association) {
  association = {in.u16(), in.u16(), read_address(in, family_of_ctype(ctype))};
  return ctype == 1 || ctype == 2;
}

void write(ByteWriter& out, const Protection& protection) {
  const ObjectWriter object(out, ObjectClass::protection, protection.extended ? 2 : 1);
  out.u32(protection.bits >> 32);
  if (protection.extended) out.u32(protection.bits);
}

void write(ByteWriter& out, const Association& association) {
  const ObjectWriter object(out, ObjectClass::association, ctype_for(association.source));
  out.u16(association.type);
  out.u16(association.id);
  out.append(association.source.bytes());
}

}  // namespace swerve::wire
