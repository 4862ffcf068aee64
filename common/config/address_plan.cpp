#include "common/config/address_plan.h"

#include "common/bytes.h"

namespace swerve::config {
namespace {

// Adds to the 16 bits that end at bit `length` of the address.
IpAddress advanced(const IpAddress& address, uint8_t length, uint16_t steps) {
  Bytes bytes(address.bytes().begin(), address.bytes().end());
  uint8_t* field = &bytes[length / 8 - 2];
  store_be16(field, load_be16(field) + steps);
  return IpAddress::from_bytes(bytes);
}

}  // namespace

AddressPlan::AddressPlan(const Network& network) {
  for (const Link& link : network.links) {
    if (!link.ends[0].address.address.empty()) reserve(link.ends[0].address);
  }
  for (const NetworkNode& node : network.nodes) {
    if (!node.router_id.empty()) reserve(IpPrefix::host(node.router_id));
  }
}

std::optional<IpPrefix> AddressPlan::overlap(const IpPrefix& prefix) const {
  // The subnets are disjoint, so only the neighbours in address order can overlap.
  const auto next = used_.lower_bound(prefix.network());
  if (next != used_.end() && prefix.contains(next->address)) return *next;
  if (next != used_.begin() && std::prev(next)->contains(prefix.network().address))
    return *std::prev(next);
  return std::nullopt;
}

void AddressPlan::reserve(const IpPrefix& prefix) {
  if (!overlap(prefix)) used_.insert(prefix.network());
}

std::optional<IpPrefix> AddressPlan::take(std::initializer_list<std::string_view> pools,
                                          uint8_t length) {
  for (const std::string_view name : pools) {
    const IpPrefix pool = *IpPrefix::parse(name);
    uint32_t& last = next_in_pool_[name];
    while (last + 1 < 1U << (length - pool.length)) {
      const IpPrefix candidate{advanced(pool.address, length, ++last), length};
      if (overlap(candidate)) continue;
      used_.insert(candidate);
      return candidate;
    }
  }
  return std::nullopt;
}

std::optional<IpAddress> AddressPlan::take_router_id(Family family) {
  const std::optional<IpPrefix> taken = family == Family::ipv6
                                            ? take({"fd00:0:255::/112", "2001:db8:255::/112"}, 128)
                                            : take({"10.255.0.0/16", "172.31.0.0/16"}, 32);
  return taken ? std::optional(taken->address) : std::nullopt;
}

std::optional<IpPrefix> AddressPlan::take_link_subnet(Family family) {
  if (family == Family::ipv6) return take({"fd00:0:1::/48", "2001:db8:1::/48"}, 64);
  return take({"10.0.0.0/9", "100.64.0.0/10"}, 24);
}

std::optional<IpPrefix> AddressPlan::take_host_subnet(Family family) {
  if (family == Family::ipv6) return take({"fd00:0:200::/48", "2001:db8:200::/48"}, 64);
  return take({"10.200.0.0/16", "192.168.0.0/16"}, 24);
}

IpPrefix nth_address(const IpPrefix& subnet, uint8_t number) {
  return {advanced(subnet.network().address, subnet.address.bits(), number), subnet.length};
}

bool assign_addresses(Network& network, Family family) {
  AddressPlan plan(network);
  for (NetworkNode& node : network.nodes) {
    if (!node.router_id.empty()) continue;
    const std::optional<IpAddress> id = plan.take_router_id(family);
    if (!id) return false;
    node.router_id = *id;
  }
  for (Link& link : network.links) {
    if (!link.ends[0].address.address.empty() || link.ends[0].interface_id != 0) continue;
    const std::optional<IpPrefix> subnet = plan.take_link_subnet(family);
    if (!subnet) return false;
    link.ends[0].address = nth_address(*subnet, 1);
    link.ends[1].address = nth_address(*subnet, 2);
  }
  return true;
}

}  // namespace swerve::config
