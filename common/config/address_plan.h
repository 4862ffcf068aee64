// Hands out subnets that overlap nothing already in use.
#pragma once

#include <map>
#include <optional>
#include <set>

#include "common/config/network_config.h"

namespace swerve::config {

class AddressPlan {
 public:
  AddressPlan() = default;
  // Keeps clear of the network's router IDs and link subnets, as far as they are set.
  explicit AddressPlan(const Network& network);

  // A subnet in use that overlaps this one, if there is any.
  std::optional<IpPrefix> overlap(const IpPrefix& prefix) const;
  // Changes nothing if it overlaps a subnet in use.
  void reserve(const IpPrefix& prefix);

  // Each is empty once its pools are used up.
  std::optional<IpAddress> take_router_id(Family family);
  std::optional<IpPrefix> take_link_subnet(Family family);
  std::optional<IpPrefix> take_host_subnet(Family family);

 private:
  std::optional<IpPrefix> take(std::initializer_list<std::string_view> pools, uint8_t length);

  std::set<IpPrefix> used_;  // disjoint, without host bits
  std::map<std::string_view, uint32_t> next_in_pool_;
};

// The address with this number in a subnet, which keeps the subnet's length.
IpPrefix nth_address(const IpPrefix& subnet, uint8_t number);

// Gives every router and numbered link that lacks addresses some. False if the pools run out.
bool assign_addresses(Network& network, Family family);

}  // namespace swerve::config
