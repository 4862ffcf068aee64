// Writes the slots, of which each worker has a copy.
#pragma once

#include "dataplane/forward/forks.h"

namespace swerve::dataplane {

class Slots {
 public:
  Slots(Forks& forks, size_t workers, bool hugepages);

  // Keeps the slot's count. False if no fork is left.
  bool write(SlotIndex slot, const ipc::Forwarding& forwarding, Owner owner);
  void erase(SlotIndex slot);

  uint64_t word(SlotIndex slot) const { return copies_[0][slot].word.load(); }
  std::optional<Owner> owner(SlotIndex slot) const;
  uint64_t packets(SlotIndex slot) const;
  // The first slot in use from `slot` on, or kSlotCount.
  SlotIndex next_used(SlotIndex slot) const;

  Slot* copy_for(size_t worker) const { return copies_[worker].data(); }

 private:
  static constexpr size_t kBlock = 1024;

  void store(SlotIndex slot, uint64_t word);

  Forks& forks_;
  std::vector<LazyArray<Slot>> copies_;
  std::vector<uint16_t> used_in_block_;
};

}  // namespace swerve::dataplane
