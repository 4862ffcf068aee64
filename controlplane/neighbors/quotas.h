// What each neighbour may ask of this router: so many LSPs, and so many messages a second.
#pragma once

#include <map>

#include "controlplane/runtime/local_node.h"
#include "controlplane/runtime/scheduler.h"

namespace swerve::rsvp {

class Quotas {
 public:
  struct Use {
    uint32_t lsps = 0;
    Time busy_until{};
  };

  Quotas(const Scheduler& scheduler, const LocalNode& local)
      : scheduler_(scheduler), local_(local) {}

  // The distant routers behind one link share a quota, so that made-up addresses gain nothing.
  Use& of(InterfaceId link, const IpAddress& sender) {
    constexpr size_t kMostNeighbors = 4096;
    const Neighbor neighbor{link, sender};
    const bool has_own = link != kNoInterface && local_.is_on_link(neighbor) &&
                         (uses_.size() < kMostNeighbors || uses_.contains(neighbor));
    return uses_[has_own ? neighbor : Neighbor{link}];
  }

  // A second's worth may come at once.
  bool take_message(Use& use) const {
    if (use.busy_until >= scheduler_.now() + 1s) return false;
    use.busy_until = std::max(use.busy_until, scheduler_.now()) +
                     Duration(1s) / local_.node.rsvp.neighbor_limits.messages_per_second;
    return true;
  }
  bool has_room(const Use& use) const { return use.lsps < local_.node.rsvp.neighbor_limits.lsps; }

 private:
  const Scheduler& scheduler_;
  const LocalNode& local_;
  std::map<Neighbor, Use> uses_;
};

}  // namespace swerve::rsvp
