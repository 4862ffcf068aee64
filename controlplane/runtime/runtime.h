// What every layer stands on: the time, the event history and this router's own configuration.
#pragma once

#include "controlplane/runtime/journal.h"
#include "controlplane/runtime/local_node.h"
#include "controlplane/runtime/scheduler.h"

namespace swerve::rsvp {

// Work that found no path or no news, and is to run again when either may have come.
struct Retry {
  explicit Retry(Delegate<> call) : try_again(call) {}

  Delegate<> try_again;
  ListHook hook;
};

class Retries {
 public:
  void wait(Retry& retry) {
    if (!retry.hook.is_linked()) waiting_.push_back(retry);
  }
  // For a link that has come up, a new TE database, or the next stage of a restart.
  void wake_all() {
    waiting_.clear_and_dispose([](Retry* retry) { retry->try_again(); });
  }

 private:
  List<Retry, &Retry::hook> waiting_;
};

struct Runtime {
  Runtime(config::Node node, uint64_t seed) : scheduler(seed), local(std::move(node)) {}

  const config::Rsvp& settings() const { return local.node.rsvp; }

  Scheduler scheduler;
  Journal journal{scheduler};
  LocalNode local;
  Retries retries;
};

}  // namespace swerve::rsvp
