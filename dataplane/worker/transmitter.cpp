#include "dataplane/worker/transmitter.h"

namespace swerve::dataplane {
namespace {

constexpr std::chrono::milliseconds kLongestWait{20};
constexpr uint8_t kControlPriority = 6;

}  // namespace

Transmitter::Transmitter(Fabric& fabric, size_t worker, size_t port, DropCounters& drops)
    : fabric_(fabric),
      port_(fabric.ports[port]),
      worker_(worker),
      index_(port),
      vlan_(fabric.tables->interfaces[port].vlan),
      queue_(port_.every_worker_sends() ? worker : 0),
      direct_(port_.every_worker_sends() || fabric.owner_of(port) == worker),
      drops_(drops) {}

inline void Transmitter::prepare(std::span<rte_mbuf*> packets, uint8_t priority) {
  if (Wiretap* tap = fabric_.wiretap.load(std::memory_order_acquire)) [[unlikely]]
    tap->see(worker_, index_, packets);
  if (vlan_ == 0) return;
  for (rte_mbuf* packet : packets) add_vlan_tag(packet, vlan_, priority);
}

void Transmitter::send_data(std::span<rte_mbuf*> packets) {
  if (!direct_) [[unlikely]] {
    discard(packets.subspan(fabric_.port_queues[index_].data.add(packets)),
            Drop::worker_queue_full);
    return fabric_.mailbox_for(index_).notify();
  }
  if (has_waiting()) [[unlikely]]
    send_waiting();
  prepare(packets, 0);
  size_t sent = 0;
  // Some drivers take only a part of a burst at each call.
  for (size_t taken = 1; taken != 0 && sent < packets.size() && !has_waiting(); sent += taken) {
    taken = port_.send(queue_, packets.subspan(sent));
  }
  packets_sent.add(sent);
  if (sent < packets.size()) [[unlikely]]
    discard(packets.subspan(sent), Drop::transmit_queue_full);
}

void Transmitter::send_control(rte_mbuf* packet) {
  if (waiting_.size == kBurst) return discard({&packet, 1}, Drop::transmit_queue_full);
  prepare({&packet, 1}, kControlPriority);
  waiting_.add(packet);
  send_waiting();
}

void Transmitter::send_waiting() {
  const std::span<rte_mbuf*> packets = waiting_.take();
  const size_t sent = port_.send(queue_, packets);
  packets_sent.add(sent);
  if (sent != 0) stuck_since_ = {};
  if (sent == packets.size()) return;
  if (stuck_since_ == bfd::Time{}) stuck_since_ = time_now();
  const bool carrier = fabric_.tables->guards.has_carrier(interface_at(index_));
  if (carrier && time_now() - stuck_since_ < kLongestWait) {
    for (rte_mbuf* packet : packets.subspan(sent)) waiting_.add(packet);
  } else {
    discard(packets.subspan(sent), carrier ? Drop::transmit_queue_full : Drop::link_down);
  }
}

bool Transmitter::send_queued() {
  Fabric::PortQueues& queues = fabric_.port_queues[index_];
  std::array<rte_mbuf*, kBurst> room;
  // Half of the waiting room is kept for BFD.
  const size_t space = kBurst / 2 - std::min<size_t>(waiting_.size, kBurst / 2);
  const std::span<rte_mbuf*> control = queues.control.take(std::span(room).first(space));
  prepare(control, kControlPriority);
  for (rte_mbuf* packet : control) waiting_.add(packet);
  if (!control.empty()) send_waiting();
  const std::span<rte_mbuf*> data = queues.data.take(room);
  if (!data.empty()) send_data(data);
  return !control.empty() || !data.empty();
}

void Transmitter::discard(std::span<rte_mbuf*> packets, Drop reason) {
  drops_.add(reason, packets.size());
  free_packets(packets);
}

}  // namespace swerve::dataplane
