// The Linux interfaces that stand for the ports, and hold their addresses.
#pragma once

#include <map>

#include "common/config/node_config.h"
#include "common/io/netlink.h"
#include "dataplane/ports/linux_device.h"

namespace swerve::dataplane {

class Taps {
 public:
  // Every interface must have its MAC address. Also puts the router IDs on the loopback interface.
  static absl::StatusOr<std::unique_ptr<Taps>> create(const config::Node& node);
  ~Taps();

  int fd(InterfaceId interface) const { return taps_[index_of(interface)].fd.get(); }
  int device_index(InterfaceId interface) const { return taps_[index_of(interface)].index; }
  InterfaceId interface_with(int device_index) const;

 private:
  struct Tap {
    FileDescriptor fd;
    int index = 0;
  };

  explicit Taps(io::Netlink netlink) : netlink_(std::move(netlink)) {}
  absl::Status add(const config::Interface& interface, const IpAddress& router_id);
  absl::Status change_address(uint16_t operation, int device, const IpPrefix& address,
                              const IpAddress& peer = {});

  io::Netlink netlink_;
  std::vector<Tap> taps_;
  std::vector<IpAddress> added_to_loopback_;
};

}  // namespace swerve::dataplane
