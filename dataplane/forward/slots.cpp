#include "dataplane/forward/slots.h"

namespace swerve::dataplane {

Slots::Slots(Forks& forks, size_t workers, bool hugepages)
    : forks_(forks), used_in_block_(kSlotCount / kBlock + 1) {
  for (size_t i = 0; i < workers; ++i) {
    copies_.emplace_back(kSlotCount);
    if (hugepages) copies_.back().prefer_hugepages();
  }
}

bool Slots::write(SlotIndex slot, const ipc::Forwarding& forwarding, Owner owner) {
  const uint64_t fresh = forks_.acquire(forwarding, owner);
  if (fresh != 0) store(slot, fresh);
  return fresh != 0;
}

void Slots::erase(SlotIndex slot) {
  if (word(slot) != 0) store(slot, 0);
}

void Slots::store(SlotIndex slot, uint64_t word) {
  const uint64_t old = this->word(slot);
  for (const LazyArray<Slot>& copy : copies_) {
    // On first use, not on removal, when a worker may still be counting.
    if (old == 0) copy[slot].packets.set(0);
    copy[slot].word.store(word, std::memory_order_release);
  }
  used_in_block_[slot / kBlock] += (word != 0 ? 1 : 0) - (old != 0 ? 1 : 0);
  forks_.release(old);
}

std::optional<Owner> Slots::owner(SlotIndex slot) const {
  return word(slot) == 0 ? std::nullopt : std::optional(forks_.owner(word(slot)));
}

uint64_t Slots::packets(SlotIndex slot) const {
  uint64_t total = 0;
  for (const LazyArray<Slot>& copy : copies_) total += copy[slot].packets.value();
  return word(slot) == 0 ? 0 : total;
}

SlotIndex Slots::next_used(SlotIndex slot) const {
  while (slot < kSlotCount) {
    if (used_in_block_[slot / kBlock] == 0) {
      slot += kBlock - slot % kBlock;
    } else if (word(slot) == 0) {
      ++slot;
    } else {
      return slot;
    }
  }
  return kSlotCount;
}

}  // namespace swerve::dataplane
