#include "dataplane/daemon/link_follower.h"

#include <absl/strings/str_cat.h>

#include "common/log.h"

namespace swerve::dataplane {

LinkFollower::LinkFollower(io::EventLoop& loop, const config::Node& node, Tables& tables,
                           const Taps& taps, NeighborMirror& neighbors)
    : node_(node), tables_(tables), taps_(taps), neighbors_(neighbors) {
  for (size_t i = 0; i < node.interfaces.size(); ++i) {
    links_.emplace_back(loop, [this, i] { revert_static(i); });
  }
}

void LinkFollower::update() {
  for (size_t i = 0; i < links_.size(); ++i) {
    Link& link = links_[i];
    const bool carrier = tables_.guards.has_carrier(interface_at(i));
    if (carrier != std::exchange(link.carrier, carrier)) {
      set_tun_carrier(taps_.fd(interface_at(i)), carrier);
      if (carrier) neighbors_.resolve_wanted();
    }
    const ipc::LinkState state = tables_.guards.state(interface_at(i));
    if (state.up == link.seen.up && state.epoch == link.seen.epoch) continue;
    link.seen = state;
    if (state.up) link.revert_timer.after(node_.static_tables.revert_after);
    log::info(absl::StrCat(node_.interfaces[i].name, state.up ? " is up" : " is down: ",
                           state.up ? "" : ipc::describe(state.cause)));
  }
}

// Only if the link has stayed up since the timer was set.
void LinkFollower::revert_static(size_t index) {
  const ipc::LinkState state = tables_.guards.state(interface_at(index));
  if (state.up && state.epoch == links_[index].seen.epoch) {
    tables_.forks.revert_configured(state.interface, state.epoch);
  }
}

}  // namespace swerve::dataplane
