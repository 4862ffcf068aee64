// The common cases, in three passes over a burst: fetch the frames, find their slots, and rewrite
// runs of packets that share a fork. Whatever is unusual goes, untouched, to forward_one().
//
// A run keeps its way out in registers, so the address of every store is known early. That matters
// wherever loads may not overtake stores, as in most virtual machines.
#include <emmintrin.h>
#include "dataplane/forward/rewrite.h"

namespace swerve::dataplane {

enum class Forwarder::Rewrite : uint8_t { swap, swap_and_push, pop, pop_to_ipv4, push_on_ipv4, ip };

namespace {

constexpr size_t kIpv4Destination = kEthernetSize + 16;
constexpr SlotIndex kUnusual = kNoRouteSlot;  // which is always empty

SWERVE_INLINE bool is_usual_ipv4(const uint8_t* frame, size_t size) {
  const uint8_t* ip = frame + kEthernetSize;
  return size >= kEthernetSize + kIpv4Size &&
         load_raw<uint16_t>(frame + kEtherTypeOffset) == __builtin_bswap16(kEtherIpv4) &&
         (frame[0] & 1) == 0 && ip[8] > 1 && is_plain_ipv4(ip, size - kEthernetSize);
}

SWERVE_INLINE bool has_one_label_on_ipv4(const uint8_t* frame, size_t size) {
  return size >= kLabelledSize + kIpv4Size &&
         (load_be32(frame + kEthernetSize) & lse::kBottom) != 0 &&
         frame[kLabelledSize] == kPlainIpv4;
}

SWERVE_INLINE SlotIndex slot_for_ipv6(const Routes& routes, const uint8_t* frame, size_t size) {
  const uint8_t* ip = frame + kEthernetSize;
  const bool plain = (frame[0] & 1) == 0 && ipv6_length(ip, size - kEthernetSize) != 0 &&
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
  constexpr bool kFromIp = kRewrite == Rewrite::ip || kRewrite == Rewrite::push_on_ipv4;
  const int labels_added = kRewrite == Rewrite::swap           ? 0
                           : kRewrite == Rewrite::push_on_ipv4 ? 1
                           : kRewrite == Rewrite::pop || kRewrite == Rewrite::pop_to_ipv4
                               ? -1
                               : leg.outer_count + (kRewrite == Rewrite::ip && pushes ? 1 : 0);
  const int growth = labels_added * static_cast<int>(lse::kSize);
  const size_t longest = leg.max_frame - growth;
  const bool uniform = uniform_;
  const uint8_t traffic_class = choice.fork.traffic_class;
  const uint32_t dscp_mask = traffic_class == ipc::kTrafficClassFromDscp ? lse::kClass : 0;
  const uint32_t pushed_bits = (dscp_mask != 0 ? 0 : traffic_class << lse::kClassShift) |
                               lse::kBottom | (uniform ? 0 : lse::kTtl);
  Slot* const slots = slots_;
  Batch& batch = out[leg.port];
  // A swap writes the whole header in one vector store, and its label then covers the excess.
  const __m128i header =
      _mm_set_epi64x(source_tail | uint64_t{__builtin_bswap16(kEtherMpls)} << 32, ethernet);
  rte_mbuf* const* const packets = burst.packets.data();
  const size_t count = burst.packets.size();

  size_t i = first;
  for (; i < count; ++i) {
    const SlotIndex index = burst.slots[i];
    const uint64_t word = slots[index].word.load(std::memory_order_acquire);
    rte_mbuf* packet = packets[i];
    size_t size = packet->data_len;
    if (fork_in(word) != fork || (index >= kFirstTunnelSlot) != kFromIp || size > longest) break;
    const uint32_t label = (word >> label_shift) & lse::kLabel;
    uint8_t* frame = burst.frames[i];
    uint8_t* top = frame + kEthernetSize;
    uint16_t type = kEtherMpls;
    if constexpr (kRewrite == Rewrite::swap) {
      const uint32_t entry = label | bits_after_swap(load_be32(top));
      std::memcpy(frame, &header, sizeof header);
      store_be32(top, entry);
    } else if constexpr (kRewrite == Rewrite::swap_and_push) {
      write_labels(top + lse::kSize, leg, label | bits_after_swap(load_be32(top)), uniform);
    } else if constexpr (kRewrite == Rewrite::pop) {
      const uint32_t entry = load_be32(top);
      size = kLabelledSize + length_under(entry, top + lse::kSize, size - kLabelledSize);
      if (size == kLabelledSize) break;
      type = expose(entry, top + lse::kSize, (entry & lse::kTtl) - 1, uniform);
    } else if constexpr (kRewrite == Rewrite::pop_to_ipv4) {
      uint8_t* ip = top + lse::kSize;
      if (!has_one_label_on_ipv4(frame, size) || !is_plain_ipv4(ip, size - kLabelledSize))
          [[unlikely]]
        break;
      size = kLabelledSize + load_be16(ip + 2);
      type = kEtherIpv4;
      if (uniform) lower_ipv4_ttl(ip, top[3] - 1);
    } else if constexpr (kRewrite == Rewrite::push_on_ipv4) {
      if (!is_ipv4(top)) break;
      const uint32_t first_word = load_be32(top);
      const uint32_t aged = ipv4_word_after_hop(load_be32(top + 8));
      slots[index].packets.add();
      reframe(packet, growth, kLabelledSize + (first_word & UINT16_MAX));
      std::memcpy(frame - growth, &header, sizeof header);
      store_be32(top - growth, label | pushed_bits | (first_word >> 12 & dscp_mask) | aged >> 24);
      store_be32(top + 8, aged);
      continue;
    } else {
      const uint8_t ttl = ip_ttl(top) - 1;
      size = kEthernetSize + (is_ipv4(top) ? load_be16(top + 2) : kIpv6Size + load_be16(top + 4));
      if (pushes) {
        write_labels(top, leg, label | bits_for_push(top, ttl, traffic_class, uniform), uniform);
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
  if (ethernet == 0 || (choice.fork.selector | choice.fork.copy) != 0) return first;
  if (index >= kFirstTunnelSlot) {
    if (choice.leg.shape == Shape::one_label && is_ipv4(burst.frames[first] + kEthernetSize))
      return run<Rewrite::push_on_ipv4>(burst, first, choice, ethernet);
    return run<Rewrite::ip>(burst, first, choice, ethernet);
  }
  if (choice.leg.shape == Shape::one_label)
    return run<Rewrite::swap>(burst, first, choice, ethernet);
  if (choice.leg.shape != Shape::no_label)
    return run<Rewrite::swap_and_push>(burst, first, choice, ethernet);
  if (has_one_label_on_ipv4(burst.frames[first], burst.packets[first]->data_len))
    return run<Rewrite::pop_to_ipv4>(burst, first, choice, ethernet);
  return run<Rewrite::pop>(burst, first, choice, ethernet);
}

// For as many IPv4 packets as follow each other, and at least one. Yields the position after them.
[[gnu::noinline]] size_t Forwarder::find_ipv4_slots(Burst& burst, size_t first) const {
  const PrefixTrie& trie = tables_.routes.ipv4();
  const PrefixTrie::Cell* const root = trie.root();
  const Slot* const slots = slots_;
  const std::span<rte_mbuf* const> packets = burst.packets;
  std::array<const PrefixTrie::Cell*, kBurst> cells;
  size_t end = first;
  for (; end < packets.size(); ++end) {
    const uint8_t* frame = burst.frames[end];
    const size_t size = packets[end]->data_len;
    if (size != packets[end]->pkt_len || !is_usual_ipv4(frame, size)) [[unlikely]]
      break;
    __builtin_prefetch(cells[end] = PrefixTrie::deciding_cell(root, frame + kIpv4Destination));
  }
  burst.slots[first] = kUnusual;
  for (size_t i = first; i < end; ++i) {
    burst.slots[i] = trie.finish_lookup(cells[i], burst.frames[i] + kIpv4Destination);
    __builtin_prefetch(&slots[burst.slots[i]], 1);
  }
  return std::max(end, first + 1);
}

void Forwarder::forward_trusted(std::span<rte_mbuf* const> packets, InterfaceId interface) {
  Burst burst;
  burst.packets = packets;
  for (size_t i = 0; i < packets.size(); ++i) {
    burst.frames[i] = frame_of(packets[i]);
    __builtin_prefetch(burst.frames[i], 1);
  }
  const Slot* const slots = slots_;
  for (size_t i = 0; i < packets.size();) {
    const uint8_t* frame = burst.frames[i];
    const size_t size = packets[i]->data_len;
    SlotIndex index = kUnusual;
    if (size >= kLabelledSize && size == packets[i]->pkt_len) [[likely]] {
      const uint16_t type = load_be16(frame + kEtherTypeOffset);
      if (type == kEtherMpls) [[likely]] {
        const uint32_t entry = load_be32(frame + kEthernetSize);
        if ((entry & lse::kTtl) > 1) [[likely]]
          index = entry >> lse::kLabelShift;
      } else if (type == kEtherIpv4) {
        i = find_ipv4_slots(burst, i);
        continue;
      } else if (type == kEtherIpv6) {
        index = slot_for_ipv6(tables_.routes, frame, size);
      }
    }
    burst.slots[i++] = index;
    __builtin_prefetch(&slots[index], 1);
  }
  for (size_t next = 0; next < packets.size();) {
    const size_t first = std::exchange(next, start_run(burst, next));
    if (next == first) forward_one(packets[next++], interface);
  }
}

}  // namespace swerve::dataplane
