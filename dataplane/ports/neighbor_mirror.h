// Keeps the adjacencies equal to Linux's neighbour table, and has Linux resolve those in use.
#pragma once

#include <absl/container/flat_hash_map.h>
#include <absl/container/flat_hash_set.h>

#include "common/io/event_loop.h"
#include "dataplane/forward/tables.h"
#include "dataplane/ports/taps.h"

namespace swerve::dataplane {

class NeighborMirror {
 public:
  // `events` has joined RTNLGRP_NEIGH. `learnt` is called when a next hop gets its address.
  NeighborMirror(io::EventLoop& loop, Tables& tables, const Taps& taps, io::Netlink events,
                 io::Netlink& queries, io::Callback learnt);
  ~NeighborMirror();

  void configure(const std::vector<config::Interface>& interfaces);
  void resolve(const NextHop& hop);
  void resolve_wanted();

 private:
  void on_neighbor(const nlmsghdr& message);
  void read_all();
  void tick();
  io::NetlinkRequest request_for(const NextHop& hop, uint16_t operation, uint16_t state,
                                 uint8_t flags = 0) const;

  Tables& tables_;
  const Taps& taps_;
  io::Netlink events_;
  io::Netlink& queries_;
  io::Callback learnt_;
  absl::flat_hash_set<NextHop> configured_;
  absl::flat_hash_map<NextHop, uint16_t> states_;  // of those that Linux has resolved
  unsigned ticks_ = 0;
  io::Watch watch_;
  io::Timer timer_;
};

}  // namespace swerve::dataplane
