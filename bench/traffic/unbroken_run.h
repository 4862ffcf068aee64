#pragma once

#include "bench/support.h"

namespace swerve::bench {

// The latest frames that have come with none missing between them.
struct UnbrokenRun {
  void add(uint64_t sequence, Nanoseconds now) {
    if (sequence != next) *this = {.since = now};
    next = sequence + 1;
    ++length;
  }

  uint64_t next = UINT64_MAX;
  uint64_t length = 0;
  Nanoseconds since{};
};

}  // namespace swerve::bench
