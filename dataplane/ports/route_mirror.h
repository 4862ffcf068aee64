// Keeps the prefix tables equal to Linux's main and local routing tables.
#pragma once

#include <absl/container/btree_map.h>

#include "common/io/event_loop.h"
#include "dataplane/forward/tables.h"
#include "dataplane/ports/taps.h"

namespace swerve::dataplane {

class RouteMirror {
 public:
  // `events` has joined the groups for routes, links, addresses and next hops.
  RouteMirror(io::EventLoop& loop, Tables& tables, const Taps& taps, io::Netlink events,
              io::Netlink& queries);

  // Routes through this Linux device enter the tunnel. With none, they no longer do.
  void bind_device(int device_index, std::optional<ipc::TunnelIndex> tunnel);

 private:
  struct Target {
    SlotIndex slot = 0;  // or else:
    NextHop gateway;

    friend bool operator==(const Target&, const Target&) = default;
  };
  using Key = std::pair<IpPrefix, int64_t>;  // with its metric
  using Table = absl::btree_map<Key, Target>;

  std::optional<std::pair<Key, Target>> read_route(const nlmsghdr& message) const;
  Target target_of(const IpPrefix& prefix, int device, const IpAddress& gateway) const;
  void on_event(const nlmsghdr& message);
  void read_all();
  void publish(const IpPrefix& prefix);

  Tables& tables_;
  const Taps& taps_;
  io::Netlink events_;
  io::Netlink& queries_;
  Table routes_;
  std::map<int, ipc::TunnelIndex> devices_;
  bool full_ = false;
  io::Watch watch_;
  io::Timer read_all_timer_;
};

}  // namespace swerve::dataplane
