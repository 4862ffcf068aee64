#include "controlplane/daemon/route_lookup.h"

#include <net/if.h>

namespace swerve::control {

std::optional<rsvp::Neighbor> look_up_route(io::Netlink& netlink, const config::Node& node,
                                            const IpAddress& destination) {
  io::NetlinkRequest request(
      RTM_GETROUTE, 0,
      rtmsg{.rtm_family = io::address_family(destination), .rtm_dst_len = destination.bits()});
  std::optional<rsvp::Neighbor> found;
  const auto read = [&](const nlmsghdr& message) {
    const auto attributes = io::NetlinkAttributes::after<rtmsg>(message);
    std::array<char, IF_NAMESIZE> device{};
    ::if_indextoname(attributes.u32(RTA_OIF).value_or(0), device.data());
    const IpAddress gateway = attributes.address(RTA_GATEWAY);
    for (size_t i = 0; i < node.interfaces.size(); ++i) {
      if (node.interfaces[i].name != device.data()) continue;
      found = {interface_at(i), gateway.empty() ? destination : gateway};
    }
  };
  netlink.ask(request.put(RTA_DST, destination.bytes()), read).IgnoreError();
  return found;
}

}  // namespace swerve::control
