#include "dataplane/ports/taps.h"

#include <net/if.h>

#include "common/status.h"

namespace swerve::dataplane {

absl::StatusOr<std::unique_ptr<Taps>> Taps::create(const config::Node& node) {
  ASSIGN_OR_RETURN(io::Netlink netlink, io::Netlink::open());
  std::unique_ptr<Taps> taps(new Taps(std::move(netlink)));
  const LinuxDevice loopback("lo");
  RETURN_IF_ERROR(loopback.set_flags(IFF_UP));
  for (const IpAddress& id : {node.router_id, node.second_router_id}) {
    if (id.empty()) continue;
    const absl::Status added =
        taps->change_address(RTM_NEWADDR, loopback.index(), IpPrefix::host(id));
    if (absl::IsAlreadyExists(added)) continue;
    RETURN_IF_ERROR(added);
    taps->added_to_loopback_.push_back(id);
  }
  for (const config::Interface& interface : node.interfaces) {
    RETURN_IF_ERROR(taps->add(interface, node.router_id));
  }
  return taps;
}

Taps::~Taps() {
  for (const IpAddress& id : added_to_loopback_) {
    change_address(RTM_DELADDR, LinuxDevice("lo").index(), IpPrefix::host(id)).IgnoreError();
  }
}

absl::Status Taps::add(const config::Interface& interface, const IpAddress& router_id) {
  const LinuxDevice device(interface.name);
  ASSIGN_OR_RETURN(FileDescriptor fd, device.create(true));
  const int index = device.index();
  taps_.push_back({std::move(fd), index});
  RETURN_IF_ERROR(device.set_mac(*interface.mac));
  RETURN_IF_ERROR(device.set_mtu(interface.mtu));
  // What leaves an LSP here may have a source that Linux would look for elsewhere.
  device.set_sysctl("ipv4", "rp_filter", "0");
  device.set_sysctl("ipv6", "accept_dad", "0");
  device.set_sysctl("ipv6", "forwarding", "1");  // so that it advertises itself as a router
  device.set_sysctl("ipv6", "disable_ipv6", "0");
  RETURN_IF_ERROR(device.set_flags(IFF_UP));
  for (const IpPrefix& address : interface.addresses) {
    RETURN_IF_ERROR(change_address(RTM_NEWADDR, index, address));
  }
  if (!interface.unnumbered) return absl::OkStatus();
  return change_address(RTM_NEWADDR, index, IpPrefix::host(router_id), interface.unnumbered->peer);
}

absl::Status Taps::change_address(uint16_t operation, int device, const IpPrefix& address,
                                  const IpAddress& peer) {
  io::NetlinkRequest request(operation, operation == RTM_NEWADDR ? NLM_F_CREATE | NLM_F_EXCL : 0,
                             ifaddrmsg{.ifa_family = io::address_family(address.address),
                                       .ifa_prefixlen = address.length,
                                       .ifa_flags = IFA_F_NODAD,
                                       .ifa_index = static_cast<uint32_t>(device)});
  request.put(IFA_LOCAL, address.address.bytes());
  request.put(IFA_ADDRESS, (peer.empty() ? address.address : peer).bytes());
  const absl::Status status = netlink_.ask(request);
  return {status.code(), address.to_string() + ": " + std::string(status.message())};
}

InterfaceId Taps::interface_with(int device_index) const {
  for (size_t i = 0; i < taps_.size(); ++i) {
    if (taps_[i].index == device_index) return interface_at(i);
  }
  return kNoInterface;
}

}  // namespace swerve::dataplane
