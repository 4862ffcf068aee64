// Which way a slot's packets go at this moment.
#pragma once

#include "dataplane/forward/guards.h"
#include "dataplane/forward/layout.h"

namespace swerve::dataplane {

struct Choice {
  const Fork& fork;
  const Leg& leg;
  uint32_t label;  // the innermost, shifted
};

inline constexpr Leg kLinkDown{.shape = Shape::link_down};

[[gnu::always_inline]] inline Choice choose(const std::atomic<uint32_t>* guards, const Fork* forks,
                                            uint64_t word) {
  const Fork& fork = forks[fork_in(word)];
  const uint32_t guard = guards[fork.guard].load(std::memory_order_relaxed);
  if (guard != fork.expected.load(std::memory_order_relaxed)) [[unlikely]] {
    if (Guards::is_up(guards[fork.backup_guard].load(std::memory_order_relaxed))) {
      return {fork, fork.backup, backup_label_in(word)};
    }
    if (!Guards::is_up(guard)) return {fork, kLinkDown, 0};
  }
  return {fork, fork.primary, primary_label_in(word)};
}

}  // namespace swerve::dataplane
