// The packet path. It rewrites a burst in place and sorts it by where each packet must go.
#pragma once

#include <rte_mbuf_core.h>

#include <functional>
#include <span>

#include "dataplane/forward/choice.h"
#include "dataplane/forward/exceptions.h"

namespace swerve::dataplane {

inline constexpr size_t kBurst = 64;

inline uint8_t* frame_of(const rte_mbuf* packet) {
  return static_cast<uint8_t*>(packet->buf_addr) + packet->data_off;
}
inline ByteView bytes_of(const rte_mbuf* packet) { return {frame_of(packet), packet->data_len}; }

// What travels with a packet that changes hands. It lies where a NIC puts its hash.
struct Note {
  InterfaceId interface = kNoInterface;  // where it came in
  Exception exception = Exception::host;
  // too_big: the longest frame that would have fitted. unresolved: the interface that the
  // destination is on, if any.
  uint16_t detail = 0;
  uint16_t tunnel = 0;  // with no interface: the one that Linux routed the packet into

  static Note of(const rte_mbuf* packet) { return std::bit_cast<Note>(packet->hash.fdir); }
  void attach_to(rte_mbuf* packet) const { std::memcpy(&packet->hash, this, sizeof *this); }
};

struct Batch {
  void add(rte_mbuf* packet) { packets[size++] = packet; }
  std::span<rte_mbuf*> take() { return {packets.data(), std::exchange(size, 0)}; }

  uint32_t size = 0;
  std::array<rte_mbuf*, 2 * kBurst> packets;  // a burst, and a copy of each of its packets
};

class Forwarder {
 public:
  Forwarder(const Tables& tables, size_t worker);

  // At most kBurst packets may be forwarded before all the batches are taken.
  void forward(std::span<rte_mbuf* const> packets, InterfaceId interface) {
    is_customer(interface) ? forward_from_customer(packets, interface)
                           : forward_trusted(packets, interface);
  }
  void forward_one(rte_mbuf* packet, InterfaceId interface);
  // The same for a frame that came from outside, and not from this router itself.
  void receive_one(rte_mbuf* packet, InterfaceId interface) {
    if (!is_customer(interface) || !is_barred(packet)) forward_one(packet, interface);
  }
  // For an IP frame that Linux has routed already.
  void enter_tunnel(rte_mbuf* packet, ipc::TunnelIndex tunnel);

  // Yields a buffer with the same frame, or null. Only 1+1 needs it.
  std::function<rte_mbuf*(const rte_mbuf*)> duplicate;
  bool selection_changed = false;
  uint32_t round = 0;  // its owner counts the times that it has polled all its ports
  // While it is set, forward_one() notes the slots that it uses here, and changes no table.
  std::vector<SlotIndex>* trail = nullptr;
  uint64_t ports_used = 0;  // a bit for each batch in `out` that has packets
  std::vector<Batch> out;   // by interface
  Batch exceptions;         // each has a Note
  Batch dropped;
  DropCounters drops;

 private:
  enum class Rewrite : uint8_t;
  struct Burst {
    std::span<rte_mbuf* const> packets;
    std::array<uint8_t*, kBurst> frames;
    std::array<SlotIndex, kBurst> slots;
  };

  // fast_path.cpp
  void forward_trusted(std::span<rte_mbuf* const> packets, InterfaceId interface);
  size_t find_ipv4_slots(Burst& burst, size_t first) const;
  size_t start_run(const Burst& burst, size_t first);
  template <Rewrite kRewrite>
  size_t run(const Burst& burst, size_t first, const Choice& choice, uint64_t ethernet);

  void forward_from_customer(std::span<rte_mbuf* const> packets, InterfaceId interface);
  bool is_barred(rte_mbuf* packet);
  void count(SlotIndex slot);
  bool takes_echo(rte_mbuf* packet);
  bool switch_label(rte_mbuf* packet, SlotIndex index);
  bool is_selected(rte_mbuf* packet, const Fork& fork);
  template <typename Send>
  void send_copy(const rte_mbuf* packet, const Choice& choice, const Send& send);
  bool pop(rte_mbuf* packet, uint32_t entry, const Leg& leg);
  void route(rte_mbuf* packet, bool ipv4);
  void send_ip(rte_mbuf* packet, SlotIndex slot, uint8_t ttl);
  bool is_clear_to_send(rte_mbuf* packet, const Leg& leg, size_t length, int growth);
  void send(rte_mbuf* packet, const Leg& leg, uint16_t type);
  void raise(rte_mbuf* packet, Exception exception, size_t detail = 0);
  void drop(rte_mbuf* packet, Drop reason);

  bool is_customer(InterfaceId interface) const {
    return (customers_ >> index_of(interface) & 1) != 0;
  }

  const Tables& tables_;
  Slot* const slots_;
  const Fork* const forks_;
  const std::atomic<uint32_t>* const guards_;
  const bool uniform_;
  uint64_t customers_ = 0;  // a bit for each interface
  bool is_copy_ = false;
  Note origin_;  // of the packet in hand
};

}  // namespace swerve::dataplane
