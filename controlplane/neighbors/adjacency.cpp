#include "controlplane/neighbors/adjacency.h"

#include <absl/algorithm/container.h>
#include <absl/strings/str_cat.h>

namespace swerve::rsvp {

Adjacency::Adjacency(AdjacencyContext& context, const Neighbor& neighbor)
    : neighbor(neighbor),
      context_(context),
      runtime_(context.runtime),
      state_(runtime_.local.link(neighbor.interface).up ? State::up : State::down),
      instance_(context.hello_instance),
      met_at_(runtime_.scheduler.now()) {
  runtime_.scheduler.soon(hello_timer_);
}

void Adjacency::on_link(bool flapped) {
  const ipc::LinkState& link = runtime_.local.link(neighbor.interface);
  update(flapped, ipc::describe(link.cause));
  if (link.up) runtime_.scheduler.soon(hello_timer_);
}

void Adjacency::update(bool flapped, const char* cause) {
  const bool usable = runtime_.local.link(neighbor.interface).up && silence_ != Silence::lost;
  if (up() && (flapped || !usable)) fail(cause);
  if (up() || !usable) return;
  state_ = has_failed_ ? State::damped : State::up;
  tell(&NeighborListener::on_up);
  if (const std::optional<Duration> wait = runtime_.settings().revert_after)
    runtime_.scheduler.after(settle_timer_, *wait * (1 << std::max(recent_failures_, 1U)) / 2);
  runtime_.retries.wake_all();
}

// RFC 4090 6.5.2: each failure that follows closely on another doubles the wait for reversion.
void Adjacency::fail(const char* cause) {
  constexpr unsigned kMostDoublings = 5;
  const Duration wait = runtime_.settings().revert_after.value_or(0s);
  if (runtime_.scheduler.now() - last_failure_ > wait * (4 << recent_failures_))
    recent_failures_ = 0;
  recent_failures_ = std::min(recent_failures_ + 1, kMostDoublings + 1);
  last_failure_ = runtime_.scheduler.now();
  state_ = State::down;
  has_failed_ = true;
  settle_timer_.cancel();
  tell(&NeighborListener::on_down, absl::StrCat("link to ", name(), ": ", cause));
}

void Adjacency::settle() {
  state_ = State::up;
  tell(&NeighborListener::on_stable);
}

Adjacency* Adjacencies::with(const Neighbor& neighbor) {
  if (neighbor.interface == kNoInterface) return nullptr;
  if (const auto found = all_.find(neighbor); found != all_.end()) return &found->second;
  if (all_.size() >= kMost) {
    std::erase_if(all_, [&](const auto& entry) {
      return absl::c_all_of(context_.listeners,
                            [&](NeighborListener* one) { return one->lets_go_of(entry.second); });
    });
  }
  return all_.size() < kMost ? &all_.try_emplace(neighbor, context_, neighbor).first->second
                             : nullptr;
}

// A new data plane counts its epochs afresh, so they show a flap only with `counts_epochs`.
void Adjacencies::on_link(const ipc::LinkState& link, bool counts_epochs) {
  Runtime& runtime = context_.runtime;
  if (index_of(link.interface) >= runtime.local.links.size()) return;
  const ipc::LinkState before = std::exchange(runtime.local.links[index_of(link.interface)], link);
  const bool flapped = counts_epochs && before.up && link.epoch != before.epoch;
  const std::string& name = runtime.local.interface(link.interface).name;
  if (before.up && (flapped || !link.up))
    runtime.journal.note("", absl::StrCat(name, " is down: ", ipc::describe(link.cause)));
  if (link.up && (flapped || !before.up)) runtime.journal.note("", name + " is up");
  for (auto& [neighbor, adjacency] : all_) {
    if (neighbor.interface == link.interface) adjacency.on_link(flapped);
  }
  if (link.up) runtime.retries.wake_all();
}

}  // namespace swerve::rsvp
