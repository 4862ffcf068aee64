#include "controlplane/wire/protection.h"

namespace swerve::wire {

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
