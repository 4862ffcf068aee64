// The routers that a network file describes, for the lab and the simulator.
#pragma once

#include <vector>

#include <absl/status/statusor.h>

#include "common/config/network_config.h"

namespace swerve::config {

// A node for each of Network::nodes. Its interfaces follow the order of the file's links, and each
// has a MAC address, a BFD session and the other end as a static neighbour. `te_database` and
// `ospf` are left empty. Fails if a router has more than kMaxInterfaces links.
absl::StatusOr<std::vector<Node>> derive_nodes(const Network& network);

// The router at which an LSP's extra traffic enters its recovery LSP.
size_t first_branch_of(const Network& network, const NetworkLsp& lsp);

// The MAC address of a router's interface: locally administered, and unique in the network.
MacAddress derived_mac(size_t node, size_t interface);

}  // namespace swerve::config
