// How one thread tells another that there is work, with a system call only if that one sleeps.
#pragma once

#include <atomic>

#include "common/io/doorbell.h"

namespace swerve::dataplane {

class alignas(64) Mailbox {
 public:
  // For a reader that waits on the doorbell all the time, `asleep` is true for good.
  explicit Mailbox(bool asleep = false) : asleep_(asleep) {}

  void notify() {
    if (!mail_.exchange(true) && asleep_) doorbell_.ring();
  }

  // Read the queues after this yields true.
  bool take() { return mail_.load(std::memory_order_relaxed) && mail_.exchange(false); }
  // False if mail came first. Either way, call wake() afterwards.
  bool may_sleep() {
    asleep_ = true;
    return !mail_;
  }
  void wake() { asleep_ = false; }
  const io::Doorbell& doorbell() const { return doorbell_; }

 private:
  std::atomic<bool> mail_ = false;
  std::atomic<bool> asleep_;
  io::Doorbell doorbell_;
};

}  // namespace swerve::dataplane
