#include "controlplane/wire/attributes.h"

namespace swerve::wire {
namespace {

constexpr uint8_t kAttributeWithColors = 1;
constexpr uint8_t kAttributeWithoutColors = 7;
constexpr uint8_t kFastRerouteCtype = 1;
constexpr uint8_t kLegacyFastRerouteCtype = 7;

uint8_t read_priority(ByteReader& in) {
  const uint8_t priority = in.u8();
  if (priority > kLowestPriority) in.fail();
  return priority;
}

}  // namespace

bool read(ByteReader& in, uint8_t ctype, SessionAttribute& attribute) {
  if (ctype != kAttributeWithColors && ctype != kAttributeWithoutColors) return false;
  if (ctype == kAttributeWithColors) {
    attribute.colors = {.exclude_any = in.u32(), .include_any = in.u32(), .include_all = in.u32()};
  }
  attribute.setup_priority = read_priority(in);
  attribute.hold_priority = read_priority(in);
  attribute.flags = in.u8();
  const ByteView name = in.take(in.u8());
  attribute.name.assign(name.begin(), name.end());
  in.skip(in.rest().size());  // padding
  return true;
}

bool read(ByteReader& in, uint8_t ctype, FastReroute& request) {
  if (ctype != kFastRerouteCtype && ctype != kLegacyFastRerouteCtype) return false;
  request = {read_priority(in), read_priority(in), in.u8(), in.u8(), {in.u32()}};
  request.legacy = ctype == kLegacyFastRerouteCtype;
  request.colors.include_any = in.u32();
  request.colors.exclude_any = in.u32();
  if (!request.legacy) request.colors.include_all = in.u32();
  return true;
}

bool read(ByteReader& in, uint8_t ctype, Detour& detour) {
  if (ctype != kTunnelIpv4 && ctype != kTunnelIpv6) return false;
  const Family family = family_of_ctype(ctype);
  do {
    detour.push_back({read_address(in, family), read_address(in, family)});
  } while (!in.empty());
  return true;
}

void write(ByteWriter& out, const SessionAttribute& attribute) {
  const ObjectWriter object(out, ObjectClass::session_attribute,
                            attribute.colors ? kAttributeWithColors : kAttributeWithoutColors);
  if (attribute.colors) {
    out.u32(attribute.colors->exclude_any);
    out.u32(attribute.colors->include_any);
    out.u32(attribute.colors->include_all);
  }
  out.u8(attribute.setup_priority);
  out.u8(attribute.hold_priority);
  out.u8(attribute.flags);
  const size_t length = std::min(attribute.name.size(), config::kMaxLspNameLength);
  out.u8(static_cast<uint8_t>(length));
  out.append({reinterpret_cast<const uint8_t*>(attribute.name.data()), length});
}

void write(ByteWriter& out, const FastReroute& request) {
  const ObjectWriter object(out, ObjectClass::fast_reroute,
                            request.legacy ? kLegacyFastRerouteCtype : kFastRerouteCtype);
  out.u8(request.setup_priority);
  out.u8(request.hold_priority);
  out.u8(request.hop_limit);
  out.u8(request.flags);
  out.u32(request.bandwidth.bits);
  out.u32(request.colors.include_any);
  out.u32(request.colors.exclude_any);
  if (!request.legacy) out.u32(request.colors.include_all);
}

void write(ByteWriter& out, const Detour& detour) {
  if (detour.empty()) return;
  const ObjectWriter object(out, ObjectClass::detour,
                            detour.front().avoid_node.is_v4() ? kTunnelIpv4 : kTunnelIpv6);
  for (const DetourEntry& entry : detour) {
    out.append(entry.point_of_local_repair.bytes());
    out.append(entry.avoid_node.bytes());
  }
}

}  // namespace swerve::wire
