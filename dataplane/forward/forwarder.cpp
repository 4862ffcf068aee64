// A packet is changed only once it is sure to be sent, so an exception sees it as it arrived.
#include "dataplane/forward/forwarder.h"

#include "dataplane/bfd/datagram.h"
#include "dataplane/forward/headers.h"

#define SWERVE_INLINE [[gnu::always_inline]] inline

namespace swerve::dataplane {
namespace {

constexpr size_t kLabelledSize = kEthernetSize + lse::kSize;
constexpr size_t kMostLookups = 16;

// Moves the start of the frame back by `growth` bytes, and gives it a new length.
SWERVE_INLINE void reframe(rte_mbuf* packet, int growth, size_t length) {
  packet->data_off -= growth;
  packet->data_len = length;
  packet->pkt_len = length;
}

bool is_for_routing(const IpPayload& payload) {
  constexpr uint8_t kFirstDiscoveryType = 133;
  constexpr uint8_t kLastDiscoveryType = 137;
  if (payload.protocol != IPPROTO_ICMPV6) return payload.protocol == kOspfProtocol;
  return !payload.bytes.empty() && payload.bytes[0] >= kFirstDiscoveryType &&
         payload.bytes[0] <= kLastDiscoveryType;
}

}  // namespace

Forwarder::Forwarder(const Tables& tables, size_t worker)
    : out(tables.interfaces.size()),
      tables_(tables),
      slots_(tables.slots.copy_for(worker)),
      forks_(tables.forks.data()),
      guards_(tables.guards.words()),
      uniform_(tables.ttl_model == config::TtlModel::uniform) {}

// Yields the leg's Ethernet word, or zero if the packet has been dealt with otherwise.
SWERVE_INLINE uint64_t Forwarder::clear_to_send(rte_mbuf* packet, const Leg& leg, size_t length,
                                                int growth) {
  if (length + growth > leg.max_frame) [[unlikely]] {
    raise(packet, Exception::too_big, leg.max_frame - growth);
    return 0;
  }
  const uint64_t ethernet = leg.ethernet->load(std::memory_order_relaxed);
  if (ethernet == 0) [[unlikely]]
    drop(packet, Drop::unresolved_neighbor);
  return ethernet;
}

SWERVE_INLINE void Forwarder::send(rte_mbuf* packet, const Leg& leg, uint64_t ethernet,
                                   uint16_t type) {
  uint8_t* frame = frame_of(packet);
  const uint32_t source_tail = leg.source_tail;
  ports_used |= uint64_t{1} << leg.port;
  out[leg.port].add(packet);
  std::memcpy(frame, &ethernet, sizeof ethernet);
  std::memcpy(frame + sizeof ethernet, &source_tail, sizeof source_tail);
  store_be16(frame + kEtherTypeOffset, type);
}

// Puts the choice's labels before `payload`. `bits` are the low ones of the innermost entry.
SWERVE_INLINE uint8_t* Forwarder::write_labels(uint8_t* payload, const Choice& choice,
                                               uint32_t bits) const {
  uint32_t label = choice.label;
  // An egress signals one explicit null for both families, but each has its own (RFC 3032 2.1).
  if (label == 0 && (bits & lse::kBottom) != 0 && *payload >> 4 == 6) [[unlikely]] {
    label = kIpv6ExplicitNull.value << lse::kLabelShift;
  }
  uint8_t* at = payload - lse::kSize;
  store_be32(at, label | bits);
  const uint32_t outer_bits = (bits & ~lse::kBottom) | (uniform_ ? 0 : lse::kTtl);
  for (size_t i = choice.leg.outer_count; i > 0; --i) {
    at -= lse::kSize;
    store_be32(at, choice.leg.outer[i - 1] | outer_bits);
  }
  return at;
}

SWERVE_INLINE void Forwarder::swap_labels(rte_mbuf* packet, uint32_t entry, const Choice& choice) {
  const int growth = choice.leg.outer_count * lse::kSize;
  const uint64_t ethernet = clear_to_send(packet, choice.leg, packet->pkt_len, growth);
  if (ethernet == 0) return;
  write_labels(frame_of(packet) + kLabelledSize, choice, (entry & ~lse::kLabel) - 1);
  reframe(packet, growth, packet->data_len + growth);
  send(packet, choice.leg, ethernet, kEtherMpls);
}

// The length of what the top label carries, without padding. Zero if it had to be dropped.
SWERVE_INLINE size_t Forwarder::length_under_label(rte_mbuf* packet, uint32_t entry) {
  const size_t available = packet->data_len - kLabelledSize;
  if ((entry & lse::kBottom) == 0) {
    if (available >= lse::kSize) return available;
    drop(packet, Drop::truncated);
    return 0;
  }
  const size_t length = ip_length(frame_of(packet) + kLabelledSize, available);
  if (length == 0) [[unlikely]]
    drop(packet, Drop::not_ip);
  return length;
}

// Removes the top label, and yields the EtherType of what it carried (RFC 3443 3.1 to 3.3).
SWERVE_INLINE uint16_t Forwarder::expose(rte_mbuf* packet, uint32_t entry, size_t length,
                                         uint8_t ttl) const {
  uint8_t* payload = frame_of(packet) + kLabelledSize;
  reframe(packet, -static_cast<int>(lse::kSize), kEthernetSize + length);
  if ((entry & lse::kBottom) == 0) {
    if (uniform_) payload[3] = std::min(payload[3], ttl);
    return kEtherMpls;
  }
  const uint16_t type = ether_type_of(payload);
  if (uniform_) lower_ip_ttl(payload, ttl);
  return type;
}

SWERVE_INLINE void Forwarder::pop_and_send(rte_mbuf* packet, uint32_t entry, const Leg& leg) {
  const size_t length = length_under_label(packet, entry);
  if (length == 0) return;
  const uint64_t ethernet =
      clear_to_send(packet, leg, kLabelledSize + length, -static_cast<int>(lse::kSize));
  if (ethernet == 0) return;
  send(packet, leg, ethernet, expose(packet, entry, length, (entry & lse::kTtl) - 1));
}

bool Forwarder::pop_and_keep(rte_mbuf* packet, uint32_t entry) {
  const size_t length = length_under_label(packet, entry);
  if (length == 0) return false;
  std::memmove(frame_of(packet) + lse::kSize, frame_of(packet), kEtherTypeOffset);
  const uint16_t type = expose(packet, entry, length, entry & lse::kTtl);
  store_be16(frame_of(packet) + kEtherTypeOffset, type);
  return true;
}

// True if the top label was popped, and what it carried must be looked up.
SWERVE_INLINE bool Forwarder::switch_label(rte_mbuf* packet) {
  const uint32_t entry = load_be32(frame_of(packet) + kEthernetSize);
  Slot& slot = slots_[entry >> lse::kLabelShift];
  const Choice choice = choose(guards_, forks_, slot.word.load(std::memory_order_acquire));
  const Shape shape = choice.leg.shape;
  if (shape == Shape::empty) [[unlikely]] {
    const bool reserved = entry >> lse::kLabelShift < kFirstUnreservedLabel.value;
    drop(packet, reserved ? Drop::reserved_label : Drop::unknown_label);
    return false;
  }
  slot.packets.add();
  if (shape >= Shape::lookup) [[unlikely]] {
    if (shape == Shape::lookup) return pop_and_keep(packet, entry);
    drop(packet, Drop::link_down);
  } else if ((entry & lse::kTtl) <= 1) [[unlikely]] {
    raise(packet, Exception::ttl_expired);
  } else if (shape == Shape::one_label) [[likely]] {
    if (const uint64_t ethernet = clear_to_send(packet, choice.leg, packet->pkt_len, 0)) {
      store_be32(frame_of(packet) + kEthernetSize, choice.label | ((entry & ~lse::kLabel) - 1));
      send(packet, choice.leg, ethernet, kEtherMpls);
    }
  } else if (shape == Shape::labels) {
    swap_labels(packet, entry, choice);
  } else {
    pop_and_send(packet, entry, choice.leg);
  }
  return false;
}

// `ttl` is what the packet is to leave with.
SWERVE_INLINE void Forwarder::send_ip(rte_mbuf* packet, SlotIndex slot, uint8_t ttl) {
  const Choice choice = choose(guards_, forks_, slots_[slot].word.load(std::memory_order_acquire));
  const Leg& leg = choice.leg;
  if (leg.ethernet == nullptr) [[unlikely]] {
    return drop(packet, leg.shape == Shape::link_down ? Drop::link_down : Drop::lsp_down);
  }
  if (leg.ethernet->load(std::memory_order_relaxed) == 0) [[unlikely]] {
    return raise(packet, Exception::unresolved, index_of(kNoInterface));
  }
  slots_[slot].packets.add();
  const int growth = leg.shape == Shape::no_label ? 0 : (leg.outer_count + 1) * lse::kSize;
  const uint64_t ethernet = clear_to_send(packet, leg, packet->data_len, growth);
  if (ethernet == 0) return;
  uint8_t* ip = frame_of(packet) + kEthernetSize;
  const uint32_t precedence = is_ipv4(ip) ? ip[1] >> 5 : (ip[0] >> 1) & 7;
  lower_ip_ttl(ip, ttl);
  if (growth == 0) return send(packet, leg, ethernet, ether_type_of(ip));
  const uint8_t fixed = choice.fork.traffic_class;
  const uint32_t traffic_class = fixed == ipc::kTrafficClassFromDscp ? precedence : fixed;
  write_labels(ip, choice,
               traffic_class << lse::kClassShift | lse::kBottom | (uniform_ ? ttl : lse::kTtl));
  reframe(packet, growth, packet->data_len + growth);
  send(packet, leg, ethernet, kEtherMpls);
}

SWERVE_INLINE void Forwarder::route(rte_mbuf* packet, bool ipv4) {
  const uint8_t* ip = frame_of(packet) + kEthernetSize;
  const size_t available = packet->data_len - kEthernetSize;
  const size_t length = ipv4 ? ipv4_length(ip, available) : ipv6_length(ip, available);
  if (length == 0) [[unlikely]]
    return drop(packet, Drop::bad_ip_header);
  reframe(packet, 0, kEthernetSize + length);

  if (ipv4 ? ip[0] != 0x45 : ip[6] == IPPROTO_HOPOPTS) [[unlikely]] {
    const IpPayload payload = payload_of({ip, length});
    if (payload.router_alert && payload.protocol == IPPROTO_RSVP) return punt_rsvp(packet);
  }
  const SlotIndex slot =
      ipv4 ? tables_.routes.ipv4().lookup(ip + 16) : tables_.routes.ipv6().lookup(ip + 24);
  const bool from_link_only = !ipv4 && (load_be16(ip + 8) & 0xffc0) == 0xfe80;
  const bool to_group = (frame_of(packet)[0] & 1) != 0;
  const bool special = slot - kNoRouteSlot < kFirstRouteSlot - kNoRouteSlot;
  if (special || to_group || from_link_only) [[unlikely]] {
    if (slot == kLocalSlot) return deliver(packet);
    if (slot == kDiscardSlot) return drop(packet, Drop::discard_route);
    if (slot == kLinuxSlot || to_group) return raise(packet, Exception::host);
    if (slot == kNoRouteSlot || from_link_only) return raise(packet, Exception::no_route);
    return raise(packet, Exception::unresolved, slot - kFirstConnectedSlot);
  }
  const uint8_t ttl = ipv4 ? ip[8] : ip[7];
  if (ttl <= 1) [[unlikely]]
    return raise(packet, Exception::ttl_expired);
  send_ip(packet, slot, ttl - 1);
}

void Forwarder::deliver(rte_mbuf* packet) {
  const IpPayload payload = payload_of(bytes_of(packet).subspan(kEthernetSize));
  if (payload.protocol == IPPROTO_RSVP) return punt_rsvp(packet);
  const bool bfd = payload.protocol == IPPROTO_UDP && payload.bytes.size() >= 4 &&
                   load_be16(&payload.bytes[2]) == bfd::kControlPort;
  raise(packet, bfd                       ? Exception::bfd
                : is_for_routing(payload) ? Exception::routing
                                          : Exception::host);
}

void Forwarder::punt_rsvp(rte_mbuf* packet) {
  if (!tables_.interfaces[index_of(interface_)].rsvp) return drop(packet, Drop::rsvp_disabled);
  raise(packet, Exception::rsvp);
}

// Whatever forward() has no short cut for.
void Forwarder::dispatch(rte_mbuf* packet) {
  if (packet->data_len < kLabelledSize) return drop(packet, Drop::truncated);
  if (packet->data_len != packet->pkt_len) return drop(packet, Drop::oversize_frame);
  for (size_t lookups = 0; lookups < kMostLookups; ++lookups) {
    const uint16_t type = load_be16(frame_of(packet) + kEtherTypeOffset);
    if (type == kEtherIpv4 || type == kEtherIpv6) return route(packet, type == kEtherIpv4);
    if (type != kEtherMpls) {
      constexpr uint16_t kLongestLlcFrame = 1500;  // IS-IS has a length in place of an EtherType
      const bool routing = type == kEtherArp || type <= kLongestLlcFrame;
      return raise(packet, routing ? Exception::routing : Exception::host);
    }
    if (!switch_label(packet)) return;
  }
  drop(packet, Drop::lookup_limit);
}

void Forwarder::forward(std::span<rte_mbuf* const> packets, InterfaceId interface) {
  interface_ = interface;
  for (const rte_mbuf* packet : packets) __builtin_prefetch(frame_of(packet), 1);
  // The bytes of a frame that has no label name some slot too, which does no harm.
  for (const rte_mbuf* packet : packets) {
    __builtin_prefetch(&slots_[load_be32(frame_of(packet) + kEthernetSize) >> lse::kLabelShift], 1);
  }
  for (rte_mbuf* packet : packets) {
    const uint16_t type = load_be16(frame_of(packet) + kEtherTypeOffset);
    if (packet->data_len < kLabelledSize || packet->data_len != packet->pkt_len) [[unlikely]] {
      dispatch(packet);
    } else if (type == kEtherIpv4) {
      route(packet, true);
    } else if (type != kEtherMpls || switch_label(packet)) [[unlikely]] {
      dispatch(packet);
    }
  }
}

void Forwarder::enter_tunnel(rte_mbuf* packet, ipc::TunnelIndex tunnel) {
  interface_ = kNoInterface;
  tunnel_ = static_cast<uint16_t>(tunnel);
  send_ip(packet, slot_of(tunnel), ip_ttl(frame_of(packet) + kEthernetSize));
}

[[gnu::cold]] void Forwarder::raise(rte_mbuf* packet, Exception exception, size_t detail) {
  Note{interface_, exception, static_cast<uint16_t>(detail), tunnel_}.attach_to(packet);
  exceptions.add(packet);
}

[[gnu::cold]] void Forwarder::drop(rte_mbuf* packet, Drop reason) {
  drops.add(reason);
  dropped.add(packet);
}

}  // namespace swerve::dataplane
