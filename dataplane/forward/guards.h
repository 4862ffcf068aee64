// The words that say "use the backup". A link has one, whatever the number of LSPs on it.
//
// A word is the link's epoch, and below it a bit for each detector that holds the link down. The
// epoch grows when the link returns, so a fork that expects the old word stays on its backup.
#pragma once

#include <array>
#include <atomic>

#include "common/ipc/messages.h"

namespace swerve::dataplane {

class Guards {
 public:
  enum class Detector : uint8_t { carrier = 1, bfd = 2 };

  static constexpr uint16_t kAlwaysUp = 0;
  static constexpr uint16_t kNeverUp = 1;
  static constexpr ipc::LinkEpoch kFirstEpoch{1};

  static constexpr uint16_t of(InterfaceId link) { return 2 + index_of(link); }
  static constexpr bool is_up(uint32_t word) { return (word & kDownBits) == 0; }
  static constexpr uint32_t word_for(ipc::LinkEpoch epoch) {
    return static_cast<uint32_t>(epoch) << 2;
  }

  // Links start without a carrier.
  Guards() {
    for (size_t i = kNeverUp; i < words_.size(); ++i) words_[i] = bit(Detector::carrier);
  }

  // This is the whole of a failover. Any thread may call it. True if the detector had not yet.
  bool fail(InterfaceId link, ipc::LinkCause cause) {
    const uint32_t down = bit(cause == ipc::LinkCause::carrier ? Detector::carrier : Detector::bfd);
    if (is_up(words_[of(link)].load())) causes_[index_of(link)] = cause;
    return (words_[of(link)].fetch_or(down) & down) == 0;
  }

  bool restore(InterfaceId link, Detector detector) {
    uint32_t word = words_[of(link)].load();
    while ((word & bit(detector)) != 0) {
      const uint32_t cleared = word & ~bit(detector);
      if (words_[of(link)].compare_exchange_weak(word, is_up(cleared) ? cleared + 4 : cleared)) {
        return true;
      }
    }
    return false;
  }

  // For the planner. The link keeps its epoch.
  void suppose(InterfaceId link, bool down) {
    down ? words_[of(link)].fetch_or(bit(Detector::bfd))
         : words_[of(link)].fetch_and(~bit(Detector::bfd));
  }

  bool has_carrier(InterfaceId link) const {
    return (words_[of(link)].load() & bit(Detector::carrier)) == 0;
  }

  ipc::LinkState state(InterfaceId link) const {
    const uint32_t word = words_[of(link)].load();
    return {link, is_up(word), causes_[index_of(link)].load(), ipc::LinkEpoch{word >> 2}};
  }

  const std::atomic<uint32_t>* words() const { return words_.data(); }

 private:
  static constexpr uint32_t kDownBits = 3;
  static constexpr uint32_t bit(Detector detector) { return static_cast<uint32_t>(detector); }

  alignas(64) std::array<std::atomic<uint32_t>, 2 + kMaxInterfaces> words_{};
  std::array<std::atomic<ipc::LinkCause>, kMaxInterfaces> causes_{};
};

}  // namespace swerve::dataplane
