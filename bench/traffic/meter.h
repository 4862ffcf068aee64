// What a receiver makes of the stamps that reach it. It takes the same memory however long it runs.
#pragma once

#include "bench/traffic/stream.h"

namespace swerve::bench {

class Meter {
 public:
  void add(const Stamp& stamp, Nanoseconds now);

  uint64_t unique() const { return unique_; }
  // Without the number that was sent, loss shows only between the first and the last arrival.
  Json report(std::optional<uint64_t> sent) const;

 private:
  static constexpr uint64_t kWindow = 1U << 24;  // how far back a duplicate is recognised
  static constexpr int kStepsPerDoubling = 64;

  double latency_us(double share) const;

  std::vector<bool> seen_ = std::vector<bool>(kWindow);
  std::vector<uint64_t> latencies_ = std::vector<uint64_t>(64 * kStepsPerDoubling);
  uint64_t lowest_ = 0;
  uint64_t highest_ = 0;
  uint64_t unique_ = 0;
  uint64_t duplicates_ = 0;
  uint64_t reordered_ = 0;
  Nanoseconds first_arrival_{};
  Nanoseconds last_arrival_{};
  Nanoseconds longest_gap_{};
  Nanoseconds longest_latency_{};
};

}  // namespace swerve::bench
