// Tells systemd that a daemon is ready, and that it is still alive. Without systemd it does
// nothing.
#pragma once

#include "common/io/event_loop.h"

namespace swerve::io {

class ServiceManager {
 public:
  // Says whether the threads outside the loop have run since it was last asked.
  using Health = std::function<bool()>;

  // Reports readiness, and from then on feeds the watchdog from the loop.
  explicit ServiceManager(EventLoop& loop, Health healthy = nullptr);
  ~ServiceManager();

 private:
  void feed();

  Health healthy_;
  Clock::duration period_{};
  Timer timer_;
};

}  // namespace swerve::io
