// The common cases, in three passes over a burst: fetch the frames, find their slots, and rewrite
// runs of packets that share a fork. Whatever is unusual goes, untouched, to forward_one().
//
// A run keeps its way out in registers, so the address of every store is known early. That matters
// wherever loads may not overtake stores, as in most virtual machines.
#include "dataplane/forward/rewrite.h"

namespace swerve::dataplane {

enum class Forwarder::Rewrite : uint8_t { swap, swap_and_push, pop, ip };

namespace {

constexpr SlotIndex kUnusual = kNoRouteSlot;  // which is always empty

SWERVE_INLINE SlotIndex slot_for_ip(const Routes& routes, const uint8_t* frame, size_t size,
                                    uint16_t type) {
  const uint8_t* ip = frame + kEthernetSize;
  if ((frame[0] & 1) != 0) return kUnusual;
  if (type == kEtherIpv4) {
    const bool plain = ip[0] == 0x45 && ipv4_length(ip, size - kEthernetSize) != 0 && ip[8] > 1;
    return plain ? routes.ipv4().lookup(ip + 16) : kUnusual;
  }
  const bool plain = type == kEtherIpv6 && ipv6_length(ip, size - kEthernetSize) != 0 &&
                     ip[7] > 1 && ip[6] != IPPROTO_HOPOPTS && !is_from_link_only(ip);
  return plain ? routes.ipv6().lookup(ip + 24) : kUnusual;
}

}  // namespace

// Yields the position of the first packet that it has not sent.
template <Forwarder::Rewrite kRewrite>
size_t Forwarder::run(const Burst& burst, size_t first, const Choice& choice, uint64_t ethernet) {
  const Leg& leg = choice.leg;
  const uint32_t fork = &choice.fork - forks_;
  const unsigned label_shift = &leg == &choice.fork.primary ? kPrimaryShift : kBackupShift;
  const uint32_t source_tail = leg.source_tail;
  const bool pushes = leg.shape != Shape::no_label;
  const int labels_added = kRewrite == Rewrite::swap ? 0
                           : kRewrite == Rewrite::pop
                               ? -1
                               : leg.outer_count + (kRewrite == Rewrite::ip && pushes ? 1 : 0);
  const int growth = labels_added * static_cast<int>(lse::kSize);
  const size_t longest = leg.max_frame - growth;
  const bool uniform = uniform_;
  Slot* const slots = slots_;
  Batch& batch = out[leg.port];
  // A swap writes the whole header in one vector store, and its label then covers the excess.
  std::array<uint8_t, 16> header{};
  write_ethernet(header.data(), ethernet, source_tail, kEtherMpls);
  rte_mbuf* const* const packets = burst.packets.data();
  const size_t count = burst.packets.size();

  size_t i = first;
  for (; i < count; ++i) {
    const SlotIndex index = burst.slots[i];
    const uint64_t word = slots[index].word.load(std::memory_order_acquire);
    rte_mbuf* packet = packets[i];
    size_t size = packet->data_len;
    if (fork_in(word) != fork || (index >= kFirstTunnelSlot) != (kRewrite == Rewrite::ip) ||
        size > longest)
      break;
    const uint32_t label = (word >> label_shift) & lse::kLabel;
    uint8_t* frame = burst.frames[i];
    uint8_t* top = frame + kEthernetSize;
    uint16_t type = kEtherMpls;
    if constexpr (kRewrite == Rewrite::swap) {
      const uint32_t entry = label | bits_after_swap(load_be32(top));
      std::memcpy(frame, header.data(), header.size());
      store_be32(top, entry);
    } else if constexpr (kRewrite == Rewrite::swap_and_push) {
      write_labels(top + lse::kSize, leg, label | bits_after_swap(load_be32(top)), uniform);
    } else if constexpr (kRewrite == Rewrite::pop) {
      const uint32_t entry = load_be32(top);
      size = kLabelledSize + length_under(entry, top + lse::kSize, size - kLabelledSize);
      if (size == kLabelledSize) break;
      type = expose(entry, top + lse::kSize, (entry & lse::kTtl) - 1, uniform);
    } else {
      const uint8_t ttl = ip_ttl(top) - 1;
      size = kEthernetSize + (is_ipv4(top) ? load_be16(top + 2) : kIpv6Size + load_be16(top + 4));
      if (pushes) {
        write_labels(top, leg, label | bits_for_push(top, ttl, choice.fork.traffic_class, uniform),
                     uniform);
      } else {
        type = ether_type_of(top);
      }
      lower_ip_ttl(top, ttl);
    }
    if constexpr (kRewrite != Rewrite::swap) {
      reframe(packet, growth, size + growth);
      write_ethernet(frame - growth, ethernet, source_tail, type);
    }
    slots[index].packets.add();
  }
  if (i != first) ports_used |= uint64_t{1} << leg.port;
  std::copy(packets + first, packets + i, batch.packets.begin() + batch.size);
  batch.size += i - first;
  return i;
}

size_t Forwarder::start_run(const Burst& burst, size_t first) {
  const SlotIndex index = burst.slots[first];
  const Choice choice = choose(guards_, forks_, slots_[index].word.load(std::memory_order_acquire));
  const uint64_t ethernet =
      choice.leg.ethernet != nullptr ? choice.leg.ethernet->load(std::memory_order_relaxed) : 0;
  if (ethernet == 0) return first;
  if (index >= kFirstTunnelSlot) return run<Rewrite::ip>(burst, first, choice, ethernet);
  if (choice.leg.shape == Shape::one_label)
    return run<Rewrite::swap>(burst, first, choice, ethernet);
  if (choice.leg.shape == Shape::no_label) return run<Rewrite::pop>(burst, first, choice, ethernet);
  return run<Rewrite::swap_and_push>(burst, first, choice, ethernet);
}

void Forwarder::forward(std::span<rte_mbuf* const> packets, InterfaceId interface) {
  Burst burst;
  burst.packets = packets;
  for (size_t i = 0; i < packets.size(); ++i) {
    burst.frames[i] = frame_of(packets[i]);
    __builtin_prefetch(burst.frames[i], 1);
  }
  const Slot* const slots = slots_;
  for (size_t i = 0; i < packets.size(); ++i) {
    const uint8_t* frame = burst.frames[i];
    const size_t size = packets[i]->data_len;
    SlotIndex index = kUnusual;
    if (size >= kLabelledSize && size == packets[i]->pkt_len) [[likely]] {
      const uint16_t type = load_be16(frame + kEtherTypeOffset);
      const uint32_t entry = load_be32(frame + kEthernetSize);
      if (type != kEtherMpls) {
        index = slot_for_ip(tables_.routes, frame, size, type);
      } else if ((entry & lse::kTtl) > 1) [[likely]] {
        index = entry >> lse::kLabelShift;
      }
    }
    burst.slots[i] = index;
    __builtin_prefetch(&slots[index], 1);
  }
  for (size_t next = 0; next < packets.size();) {
    const size_t first = std::exchange(next, start_run(burst, next));
    if (next == first) forward_one(packets[next++], interface);
  }
}

}  // namespace swerve::dataplane
