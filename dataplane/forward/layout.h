// The tables as a worker reads them.
//
// A label indexes a Slot. The slot's one word holds the LSP's own two outgoing labels and the index
// of a Fork, which holds all that it has in common with other LSPs: the guard, the next hops and
// any outer labels. So an entry changes in one atomic store, and four share a cache line.
#pragma once

#include <array>
#include <atomic>

#include "common/ipc/messages.h"
#include "dataplane/forward/counter.h"

namespace swerve::dataplane {

// Each worker has its own copy of the slots, so that a count costs no second cache miss.
struct Slot {
  std::atomic<uint64_t> word;
  Counter packets;
};

// Slots for labels come first, then for tunnels, then for IP routes.
using SlotIndex = uint32_t;
inline constexpr SlotIndex kFirstTunnelSlot = kLastLabel.value + 1;
inline constexpr SlotIndex kNoRouteSlot = kFirstTunnelSlot + ipc::kMaxTunnels;
inline constexpr SlotIndex kLocalSlot = kNoRouteSlot + 1;
inline constexpr SlotIndex kLinuxSlot = kNoRouteSlot + 2;
inline constexpr SlotIndex kDiscardSlot = kNoRouteSlot + 3;
inline constexpr SlotIndex kFirstConnectedSlot = kNoRouteSlot + 4;  // one for each interface
inline constexpr SlotIndex kFirstRouteSlot = kFirstConnectedSlot + kMaxInterfaces;
inline constexpr SlotIndex kSlotCount = kFirstRouteSlot + (1U << 19);

constexpr SlotIndex slot_of(ipc::TunnelIndex tunnel) {
  return kFirstTunnelSlot + static_cast<uint32_t>(tunnel);
}

// A label stack entry in host order (RFC 3032 2.1).
namespace lse {
inline constexpr uint32_t kLabelShift = 12;
inline constexpr uint32_t kLabel = 0xfffff000;
inline constexpr uint32_t kClassShift = 9;
inline constexpr uint32_t kClass = 0xe00;
inline constexpr uint32_t kBottom = 0x100;
inline constexpr uint32_t kTtl = 0xff;
inline constexpr size_t kSize = 4;
}  // namespace lse

inline constexpr uint32_t kMaxForks = 1U << 20;

constexpr uint64_t make_word(uint32_t fork, Label primary, Label backup) {
  return fork | uint64_t{primary.value} << 24 | uint64_t{backup.value} << 44;
}
constexpr uint32_t fork_in(uint64_t word) { return word & 0xffffff; }
// These bring a label to its place in a stack entry.
inline constexpr unsigned kPrimaryShift = 12;
inline constexpr unsigned kBackupShift = 32;
constexpr uint32_t primary_label_in(uint64_t word) { return (word >> kPrimaryShift) & lse::kLabel; }
constexpr uint32_t backup_label_in(uint64_t word) { return (word >> kBackupShift) & lse::kLabel; }

enum class Shape : uint8_t {
  empty,
  one_label,
  labels,  // several, or an explicit null, which depends on the payload
  no_label,
  lookup,
  link_down,
};

// One way out.
struct Leg {
  // The first eight bytes of the Ethernet header, or zero while the next hop is unresolved.
  const std::atomic<uint64_t>* ethernet = nullptr;
  uint32_t source_tail = 0;  // the next four
  uint16_t max_frame = 0;
  Shape shape = Shape::empty;
  uint8_t port = 0;
  uint8_t outer_count = 0;
  std::array<uint32_t, LabelStack::kCapacity - 1> outer{};  // shifted, outermost first
};

struct alignas(128) Fork {
  std::atomic<uint32_t> expected;  // the guard's word while the primary is to be used
  uint16_t guard;
  uint16_t backup_guard;
  uint8_t traffic_class;
  ipc::Side side;
  // As in ipc::Forwarding. With either, its packets take the general path.
  uint32_t selector;
  uint32_t copy;
  Leg primary;
  Leg backup;
};

}  // namespace swerve::dataplane
