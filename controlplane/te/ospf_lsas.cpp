#include "controlplane/te/ospf_lsas.h"

#include <bit>

#include "controlplane/wire/intserv.h"

namespace swerve::te {
namespace {

constexpr size_t kLsaHeaderSize = 20;
constexpr uint8_t kAreaOpaque = 10;
constexpr uint8_t kTeOpaqueType = 1;
constexpr uint16_t kMaxAge = 3600;

// Visits each TLV. False if one is cut short.
template <typename Visit>
bool for_each_tlv(ByteView bytes, const Visit& visit) {
  ByteReader in(bytes);
  while (!in.empty()) {
    const uint16_t type = in.u16();
    const uint16_t length = in.u16();
    ByteReader value(in.take(length));
    in.skip(std::min<size_t>((4 - length % 4) % 4, in.rest().size()));
    visit(type, value);
    if (!value.ok()) return false;
  }
  return in.ok();
}

Bandwidth read_bandwidth(ByteReader& in) {
  return wire::Rate{in.u32()}.bandwidth().value_or(Bandwidth{});
}

// RFC 3630 2.5, and RFC 4203 1.1 to 1.3.
void read_link_field(uint16_t type, ByteReader& in, OspfLsas::Advertised& out) {
  if (type == 1) out.point_to_point = in.u8() == 1;
  if (type == 2) out.link_id = IpAddress::v4(in.u32());
  if (type == 3) out.local = IpAddress::v4(in.u32());
  if (type == 4) out.remote = IpAddress::v4(in.u32());
  if (type == 5) out.link.metric = in.u32();
  if (type == 7 || (type == 6 && out.link.capacity == Bandwidth{}))
    out.link.capacity = read_bandwidth(in);
  if (type == 9) out.link.colors = in.u32();
  if (type == 8) {
    for (Bandwidth& unreserved : out.link.unreserved) unreserved = read_bandwidth(in);
  }
  if (type == 11) {
    out.local_id = in.u32();
    out.remote_id = in.u32();
  }
  if (type == 14) out.link.protection = in.u8();
  while (type == 16 && !in.empty()) out.link.srlgs.push_back(in.u32());
}

std::optional<OspfLsas::Lsa> read_lsa(ByteView bytes) {
  const size_t length = load_be16(&bytes[18]);
  if ((load_be16(bytes.data()) & 0x7fff) >= kMaxAge || length < kLsaHeaderSize ||
      length > bytes.size()) {
    return std::nullopt;
  }
  OspfLsas::Lsa lsa;
  const auto read_top = [&](uint16_t type, ByteReader& value) {
    if (type == 1) lsa.router_address = IpAddress::v4(value.u32());
    if (type != 2) return;
    OspfLsas::Advertised& link = lsa.links.emplace_back();
    const auto read_field = [&](uint16_t field, ByteReader& in) {
      read_link_field(field, in, link);
    };
    if (!for_each_tlv(value.rest(), read_field)) value.fail();
  };
  if (!for_each_tlv(bytes.first(length).subspan(kLsaHeaderSize), read_top)) return std::nullopt;
  return lsa;
}

std::optional<std::pair<IpAddress, uint32_t>> key_of(ByteView lsa) {
  if (lsa.size() < kLsaHeaderSize || lsa[3] != kAreaOpaque || lsa[4] != kTeOpaqueType)
    return std::nullopt;
  return std::pair(IpAddress::v4(load_be32(&lsa[8])), load_be32(&lsa[4]));
}

struct End {
  IpAddress router;
  const OspfLsas::Advertised* advertised;
};

// How sure it is that two ends make one link. Parallel links without remote addresses are told
// apart by their subnets.
int affinity(const OspfLsas::Advertised& a, const OspfLsas::Advertised& b) {
  if (a.local_id != 0 && a.local.is_zero()) return a.remote_id == b.local_id ? 64 : -1;
  if (a.local.is_zero() || b.local.is_zero()) return -1;
  return a.remote == b.local ? 64 : std::countl_zero(a.local.to_v4() ^ b.local.to_v4());
}

const End* best_match(const End& end, const std::vector<End>& candidates) {
  const End* best = nullptr;
  int most = -1;
  for (const End& other : candidates) {
    if (other.router == end.router) continue;
    const int found = affinity(*end.advertised, *other.advertised);
    if (found > std::exchange(most, std::max(most, found))) best = &other;
  }
  return best;
}

}  // namespace

bool OspfLsas::update(ByteView lsa) {
  const auto key = key_of(lsa);
  if (!key || (lsas_.size() >= kMostLsas && !lsas_.contains(*key))) return false;
  std::optional<Lsa> read = read_lsa(lsa);
  if (!read) return remove(lsa);
  lsas_[*key] = *std::move(read);
  return true;
}

bool OspfLsas::remove(ByteView lsa) {
  const auto key = key_of(lsa);
  return key && lsas_.erase(*key) != 0;
}

Database OspfLsas::database() const {
  std::map<IpAddress, IpAddress> addresses;
  std::map<std::pair<IpAddress, IpAddress>, std::vector<End>> groups;  // by routers, or by network
  for (const auto& [key, lsa] : lsas_) {
    const IpAddress& router = key.first;
    addresses.emplace(router, router);
    if (!lsa.router_address.is_zero()) addresses[router] = lsa.router_address;
    for (const Advertised& link : lsa.links) {
      const IpAddress other = link.point_to_point ? router : IpAddress();
      groups[std::minmax(other, link.link_id)].push_back({router, &link});
    }
  }
  Database database;
  std::map<IpAddress, NodeIndex> nodes;
  for (const auto& [router, address] : addresses) nodes[router] = database.add_node(address);
  const auto name = [&](const End& end) {
    const Advertised& link = *end.advertised;
    if (!link.local.is_zero()) return wire::Subobject::of(link.local);
    return wire::Subobject::of(wire::UnnumberedLink{addresses[end.router], link.local_id});
  };
  for (const auto& [key, ends] : groups) {
    for (const End& near : ends) {
      for (const End& far : ends) {
        const bool paired = near.advertised->point_to_point
                                ? best_match(near, ends) == &far && best_match(far, ends) == &near
                                : near.router != far.router;
        if (!paired) continue;
        Link link = near.advertised->link;
        link.from = nodes[near.router];
        link.to = nodes[far.router];
        link.near = name(near);
        link.far = name(far);
        database.add_link(std::move(link));
      }
    }
  }
  return database;
}

}  // namespace swerve::te
