// Notices a worker that hangs, at no cost to the workers: each already reports to RCU every round.
#pragma once

#include <rte_rcu_qsbr.h>

#include "common/log.h"

namespace swerve::dataplane {

class WorkerHealth {
 public:
  explicit WorkerHealth(rte_rcu_qsbr* quiescence)
      : quiescence_(quiescence), token_(rte_rcu_qsbr_start(quiescence)) {}

  // True if each worker is asleep, or has ended a round since the last time that it was true.
  bool operator()() {
    if (rte_rcu_qsbr_check(quiescence_, token_, false) != 1) {
      log::error("a worker has stopped running");
      return false;
    }
    token_ = rte_rcu_qsbr_start(quiescence_);
    return true;
  }

 private:
  rte_rcu_qsbr* quiescence_;
  uint64_t token_;
};

}  // namespace swerve::dataplane
