#include "controlplane/wire/shared_backup.h"

namespace swerve::wire {
namespace {

enum BackupCtype : uint8_t {
  type_of_lsp = 1,
  route_of_active = 2,
  failure_entity = 3,
  session_of_active = 5,
  sender_of_active = 6
};
enum EntityType : uint8_t {
  padding,
  ipv4_link,
  ipv6_link,
  ipv4_node,
  ipv6_node,
  srlg_entity,
  route_of_set
};

constexpr uint8_t kStartOfSet = 0x01;
constexpr uint8_t kEndOfSet = 0x02;
constexpr size_t kHopsInOneSubobject = 12;  // its length has only eight bits

ExplicitRoute read_route(ByteReader& in) {
  ExplicitRoute route;
  route.read_body(in, 1);
  return route;
}

void read_failures(ByteReader& in, std::vector<FailureSet>& sets) {
  for (bool open = false; !in.empty();) {
    const uint8_t type = in.u8();
    if (type == padding) continue;
    const uint8_t length = in.u8();
    ByteReader body(in.take(length - size_t{2}));
    if (type == route_of_set && !sets.empty()) {
      body.skip(2);
      sets.back().route = sets.back().route.followed_by(read_route(body));
      open = false;
    } else if (type <= srlg_entity) {
      FailureEntity entity{static_cast<FailureEntity::Kind>((type - 1) / 2), length == 2};
      if (entity.every) {
        if (type != srlg_entity)
          entity.prefix.address = IpAddress::from_bytes(Bytes(type % 2 == 1 ? 4 : 16));
      } else if (type == srlg_entity) {
        entity.srlg = body.u32();
        body.skip(1);
      } else {
        entity.prefix = {read_address(body, family_of_ctype(type)), body.u8()};
      }
      const uint8_t flags = entity.every ? 0 : body.u8();
      if (!open || entity.every || (flags & kStartOfSet) != 0) sets.emplace_back();
      sets.back().entities.push_back(entity);
      open = !entity.every && (open || (flags & kStartOfSet) != 0) && (flags & kEndOfSet) == 0;
      if (!body.empty() || entity.prefix.length > entity.prefix.address.bits()) in.fail();
    }
    if (!body.ok()) in.fail();
  }
}

void write_set(ByteWriter& out, const FailureSet& set) {
  for (const FailureEntity& entity : set.entities) {
    const bool is_srlg = entity.kind == FailureEntity::Kind::srlg;
    out.u8(1 + 2 * static_cast<uint8_t>(entity.kind) + (entity.prefix.address.is_v6() ? 1 : 0));
    out.u8(entity.every ? 2 : is_srlg ? 8 : 4 + entity.prefix.address.size());
    if (entity.every) continue;
    is_srlg ? out.u32(entity.srlg) : out.append(entity.prefix.address.bytes());
    out.u8(entity.prefix.length);
    out.u8((&entity == &set.entities.front() ? kStartOfSet : 0) |
           (&entity == &set.entities.back() ? kEndOfSet : 0));
  }
  for (ExplicitRoute rest = set.route; !rest.empty();
       rest = rest.without_first(kHopsInOneSubobject)) {
    const ExplicitRoute part = rest.only_first(kHopsInOneSubobject);
    out.u32(route_of_set << 24 | (4 + part.body().size()) << 16);
    out.append(part.body());
  }
}

// The body of the object that `write` makes.
template <typename... Object>
void append_body(ByteWriter& out, const Object&... object) {
  ByteWriter whole;
  write(whole, object...);
  out.append(whole.view().subspan(kObjectHeaderSize));
}

}  // namespace

bool read(ByteReader& in, uint8_t ctype, BackupInformation& information) {
  switch (ctype) {
    case type_of_lsp:
      information.standby = in.u32() >> 24 == 1;
      return true;
    case route_of_active:
      information.active_route = read_route(in);
      return true;
    case failure_entity:
      read_failures(in, information.failures);
      return true;
    case session_of_active:
      return read(in, in.rest().size() == 12 ? kTunnelIpv4 : kTunnelIpv6,
                  information.active_session.emplace());
    case sender_of_active:
      return read(in, in.rest().size() == 8 ? kTunnelIpv4 : kTunnelIpv6,
                  information.active_sender.emplace());
    default:
      return false;
  }
}

void write(ByteWriter& out, const BackupInformation& information) {
  const auto object = [&](uint8_t ctype, const auto& write_body) {
    const ObjectWriter header(out, ObjectClass::backup_information, ctype);
    out.u32(information.enterprise);
    write_body();
  };
  if (information.standby) object(type_of_lsp, [&] { out.u8(*information.standby ? 1 : 0); });
  if (information.active_route)
    object(route_of_active, [&] { out.append(information.active_route->body()); });
  if (!information.failures.empty()) {
    object(failure_entity, [&] {
      for (const FailureSet& set : information.failures) write_set(out, set);
    });
  }
  if (information.active_session)
    object(session_of_active, [&] { append_body(out, *information.active_session); });
  if (information.active_sender)
    object(sender_of_active,
           [&] { append_body(out, *information.active_sender, ObjectClass::sender_template); });
}

}  // namespace swerve::wire
