#pragma once

#include "common/io/netlink.h"
#include "controlplane/runtime/local_node.h"

namespace swerve::control {

// Asks Linux for its next hop towards an address. None unless it is on one of the interfaces.
std::optional<rsvp::Neighbor> look_up_route(io::Netlink& netlink, const config::Node& node,
                                            const IpAddress& destination);

}  // namespace swerve::control
