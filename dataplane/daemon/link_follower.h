// What the main thread does after a link has changed, when the repair is long done.
#pragma once

#include <deque>

#include "dataplane/ports/neighbor_mirror.h"

namespace swerve::dataplane {

class LinkFollower {
 public:
  LinkFollower(io::EventLoop& loop, const config::Node& node, Tables& tables, const Taps& taps,
               NeighborMirror& neighbors);

  void update();

 private:
  struct Link {
    Link(io::EventLoop& loop, io::Callback revert) : revert_timer(loop, std::move(revert)) {}

    ipc::LinkState seen;
    bool carrier = true;
    io::Timer revert_timer;
  };

  void revert_static(size_t index);

  const config::Node& node_;
  Tables& tables_;
  const Taps& taps_;
  NeighborMirror& neighbors_;
  std::deque<Link> links_;
};

}  // namespace swerve::dataplane
