// What the writer has unlinked from the tables, but a worker may still be reading.
#pragma once

#include <cstdint>
#include <deque>
#include <functional>
#include <optional>
#include <vector>

namespace swerve::dataplane {

class Reclaimer {
 public:
  void retire(std::function<void()> release) { retired_.push_back(std::move(release)); }
  size_t waiting() const { return retired_.size(); }

  // Releases the oldest ones. Every worker must have been quiescent since they were retired.
  void release(size_t count) {
    for (; count > 0; --count) {
      retired_.front()();
      retired_.pop_front();
    }
  }

 private:
  std::deque<std::function<void()>> retired_;
};

// Hands out the indices from `first` up to, but not including, `end`.
class IndexPool {
 public:
  IndexPool(uint32_t first, uint32_t end) : next_(first), end_(end) {}

  std::optional<uint32_t> take() {
    if (free_.empty()) return next_ < end_ ? std::optional(next_++) : std::nullopt;
    const uint32_t index = free_.back();
    free_.pop_back();
    return index;
  }
  void give_back(uint32_t index) { free_.push_back(index); }

 private:
  uint32_t next_;
  uint32_t end_;
  std::vector<uint32_t> free_;
};

}  // namespace swerve::dataplane
