// What has happened to LSPs, and which messages were dropped and why.
#pragma once

#include <array>
#include <deque>
#include <functional>
#include <string>
#include <string_view>

#include "controlplane/runtime/scheduler.h"

namespace swerve::rsvp {

enum class Discard : uint8_t {
  malformed,
  bad_checksum,
  unknown_message,
  unsupported_object,
  no_state,
  out_of_order,
  routing_loop,
  refused,
  queue_full,
  too_long,
  restarting,
  bad_integrity,
  replayed,
  neighbor_rate,
  neighbor_state,
  bad_echo,
  bad_fragments,
};

inline constexpr auto kDiscardNames = std::to_array<std::string_view>({
    "rsvp-malformed",
    "rsvp-bad-checksum",
    "rsvp-unknown-message",
    "rsvp-unsupported-object",
    "rsvp-no-state",
    "rsvp-out-of-order",
    "rsvp-routing-loop",
    "rsvp-refused",
    "rsvp-queue-full",
    "rsvp-too-long",
    "rsvp-restarting",
    "rsvp-bad-integrity",
    "rsvp-replayed",
    "rsvp-neighbor-rate-limit",
    "rsvp-neighbor-lsp-limit",
    "echo-malformed",
    "rsvp-bad-fragments",
});

struct Event {
  uint64_t number = 0;
  Time time{};
  std::string lsp;  // empty for an event of the whole router
  std::string text;
};

class Journal {
 public:
  static constexpr size_t kMostEvents = 10'000;

  explicit Journal(const Scheduler& scheduler) : scheduler_(scheduler) {}

  void note(std::string lsp, std::string text) {
    if (events_.size() == kMostEvents) events_.pop_front();
    events_.push_back({++noted_, scheduler_.now(), std::move(lsp), std::move(text)});
    if (listener) listener(events_.back());
  }
  void count(Discard reason) { ++discards_[static_cast<size_t>(reason)]; }

  const std::deque<Event>& events() const { return events_; }
  const auto& discards() const { return discards_; }

  std::function<void(const Event&)> listener;
  uint64_t repairs = 0;

 private:
  const Scheduler& scheduler_;
  std::deque<Event> events_;
  uint64_t noted_ = 0;
  std::array<uint64_t, kDiscardNames.size()> discards_{};
};

}  // namespace swerve::rsvp
