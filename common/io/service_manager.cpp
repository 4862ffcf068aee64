#include "common/io/service_manager.h"

#include <systemd/sd-daemon.h>

namespace swerve::io {

ServiceManager::ServiceManager(EventLoop& loop, Health healthy)
    : healthy_(std::move(healthy)), timer_(loop, [this] { feed(); }) {
  ::sd_notify(0, "READY=1");
  uint64_t patience_us = 0;
  if (::sd_watchdog_enabled(0, &patience_us) <= 0) return;
  // A check may fail twice in a row, and the next is still in time.
  period_ = std::chrono::microseconds(patience_us / 4);
  timer_.after(period_);
}

ServiceManager::~ServiceManager() { ::sd_notify(0, "STOPPING=1"); }

void ServiceManager::feed() {
  if (!healthy_ || healthy_()) ::sd_notify(0, "WATCHDOG=1");
  timer_.after(period_);
}

}  // namespace swerve::io
