#pragma once

#include <atomic>
#include <cstdint>

namespace swerve::dataplane {

// One thread counts and any thread reads, so counting needs no locked instruction.
class Counter {
 public:
  void add(uint64_t amount = 1) { set(value() + amount); }
  void set(uint64_t value) { value_.store(value, std::memory_order_relaxed); }
  uint64_t value() const { return value_.load(std::memory_order_relaxed); }

 private:
  std::atomic<uint64_t> value_{0};
};

}  // namespace swerve::dataplane
