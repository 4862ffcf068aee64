// Hands a worker's exceptions to the main thread, each kind within its rate.
#pragma once

#include "dataplane/worker/fabric.h"

namespace swerve::dataplane {

class Punter {
 public:
  Punter(Fabric& fabric, DropCounters& drops) : fabric_(fabric), drops_(drops) {}

  // False if the packet was counted as dropped, and is the caller's to free.
  bool punt(rte_mbuf* packet, bfd::Time now);

 private:
  // Each kind has several, chosen by interface and sender, so one flood does not silence the rest.
  static constexpr size_t kBuckets = 64;

  Fabric& fabric_;
  DropCounters& drops_;
  // When each bucket will have drained.
  std::array<std::array<bfd::Time, kBuckets>, kQueuedExceptions> empty_at_{};
};

}  // namespace swerve::dataplane
