#include "dataplane/daemon/slow_path.h"

#include <sys/uio.h>

#include "dataplane/forward/headers.h"
#include "dataplane/forward/signalled_entries.h"

namespace swerve::dataplane {
namespace {

constexpr size_t kMostHeld = 4096;
constexpr std::chrono::seconds kLongestHold{3};

}  // namespace

SlowPath::SlowPath(io::EventLoop& loop, Fabric& fabric, const Taps& taps, NeighborMirror& neighbors)
    : fabric_(fabric),
      taps_(taps),
      neighbors_(neighbors),
      raw_sockets_{FileDescriptor(::socket(AF_INET, SOCK_RAW | SOCK_CLOEXEC, IPPROTO_RAW)),
                   FileDescriptor(::socket(AF_INET6, SOCK_RAW | SOCK_CLOEXEC, IPPROTO_RAW))},
      expiry_(loop, [this] { expire_held(); }) {
  for (size_t i = 0; i < fabric.ports.size(); ++i) {
    tap_watches_.emplace_back(loop, taps.fd(interface_at(i)),
                              [=, this] { read_tap(interface_at(i)); });
  }
}

bool SlowPath::handle_exceptions() {
  bool more = false;
  for (const PacketQueue& queue : fabric_.exceptions) {
    std::array<rte_mbuf*, 4 * kBurst> room;
    const std::span<rte_mbuf*> packets = queue.take(room);
    for (const rte_mbuf* packet : packets) handle(packet);
    free_packets(packets);
    more |= packets.size() == room.size();
  }
  return more;
}

void SlowPath::handle(const rte_mbuf* packet) {
  const Note note = Note::of(packet);
  const ByteView frame = bytes_of(packet);
  const ByteView ip = frame.subspan(kEthernetSize);
  if (note.exception == Exception::rsvp || note.exception == Exception::echo) {
    if (const auto reason = punt(punt_of(note.interface, frame))) drops.add(*reason);
  } else if (note.exception <= Exception::host) {
    give_to_linux(note.interface, frame);
  } else if (note.exception == Exception::unresolved) {
    // The address may have come while the packet was queued.
    if (!must_wait(note, frame)) return forward(note, frame);
    const InterfaceId link = interface_at(note.detail);
    if (link != kNoInterface) neighbors_.resolve({link, ip_destination(ip)});
    hold(held_frames_, {note, Bytes(frame.begin(), frame.end())});
  } else {
    const Remedy found =
        remedy(*fabric_.tables, note.exception, note.interface, frame, note.detail);
    if (found.drop) drops.add(*found.drop);
    for (const Bytes& replacement : found.frames) forward(note, replacement);
  }
}

// A virtual port takes frames for any unicast address, but Linux only those for the TAP's.
void SlowPath::give_to_linux(InterfaceId interface, ByteView frame) {
  const MacAddress& own = fabric_.ports[index_of(interface)].mac();
  const uint8_t* destination = (frame[0] & 1) != 0 ? frame.data() : own.bytes.data();
  const std::array<iovec, 2> pieces{{{const_cast<uint8_t*>(destination), 6},
                                     {const_cast<uint8_t*>(&frame[6]), frame.size() - 6}}};
  if (::writev(taps_.fd(interface), pieces.data(), pieces.size()) < 0)
    drops.add(Drop::linux_refused);
}

void SlowPath::read_tap(InterfaceId interface) {
  std::array<uint8_t, ipc::kMaxPacketSize + 32> frame;
  for (size_t i = 0; i < kBurst; ++i) {
    const ssize_t size = ::read(taps_.fd(interface), frame.data(), frame.size());
    if (size <= 0) return;
    transmit(interface, ByteView(frame).first(size));
  }
}

bool SlowPath::can_inject() const {
  return std::all_of(fabric_.port_queues.begin(), fabric_.port_queues.end(),
                     [](const Fabric::PortQueues& queues) {
                       return queues.control.room() > Fabric::kQueueSize / 4;
                     });
}

void SlowPath::inject(ipc::Packet packet) {
  if (!is_valid_injection(*fabric_.tables, packet)) return drops.add(Drop::bad_injection);
  if (packet.interface == kNoInterface) return send_routed(packet.ip);
  if (const std::optional<Bytes> frame = fabric_.tables->adjacencies.frame_for(packet)) {
    return transmit(packet.interface, *frame);
  }
  if (held_injections_.empty() || held_injections_.back().item.next_hop != packet.next_hop) {
    neighbors_.resolve({packet.interface, packet.next_hop});
  }
  hold(held_injections_, std::move(packet));
}

void SlowPath::send_routed(ByteView ip) {
  const IpAddress to = ip_destination(ip);
  sockaddr_in6 address{.sin6_family = AF_INET6};
  if (to.is_v4()) {
    const sockaddr_in ipv4{.sin_family = AF_INET, .sin_addr = {htonl(to.to_v4())}};
    std::memcpy(&address, &ipv4, sizeof ipv4);
  } else {
    std::copy_n(to.bytes().begin(), to.size(), address.sin6_addr.s6_addr);
  }
  if (::sendto(raw_sockets_[to.is_v4() ? 0 : 1].get(), ip.data(), ip.size(), MSG_DONTWAIT,
               reinterpret_cast<const sockaddr*>(&address), sizeof address) < 0) {
    drops.add(errno == ENETUNREACH || errno == EHOSTUNREACH ? Drop::no_route : Drop::linux_refused);
  }
}

void SlowPath::enter_tunnel(ByteView ip, ipc::TunnelIndex tunnel) {
  if (ip_length(ip.data(), ip.size()) != ip.size()) return drops.add(Drop::bad_ip_header);
  if (!ip_destination(ip).is_unicast()) return drops.add(Drop::discard_route);
  forward({.tunnel = static_cast<uint16_t>(tunnel)}, ethernet_frame_for(ip));
}

void SlowPath::transmit(InterfaceId interface, ByteView frame) {
  const size_t port = index_of(interface);
  if (enqueue(fabric_.port_queues[port].control, {}, frame)) fabric_.mailbox_for(port).notify();
}

void SlowPath::forward(const Note& note, ByteView frame) {
  Fabric::WorkerQueues& worker =
      fabric_
          .workers[note.interface == kNoInterface ? 0 : fabric_.owner_of(index_of(note.interface))];
  if (enqueue(worker.inbox, note, frame)) worker.mailbox.notify();
}

bool SlowPath::enqueue(const PacketQueue& queue, const Note& note, ByteView frame) {
  rte_mbuf* packet = fabric_.control_pool->copy_of(frame);
  if (packet == nullptr) {
    drops.add(Drop::no_buffer);
    return false;
  }
  note.attach_to(packet);
  if (queue.add(packet)) return true;
  drops.add(Drop::worker_queue_full);
  rte_pktmbuf_free(packet);
  return false;
}

bool SlowPath::must_wait(const Note& note, ByteView frame) const {
  return awaits_neighbor(*fabric_.tables, note.interface, ipc::TunnelIndex{note.tunnel}, frame);
}

template <typename T>
void SlowPath::hold(std::deque<Held<T>>& queue, T item) {
  if (queue.size() >= kMostHeld) return drops.add(Drop::unresolved_neighbor);
  queue.push_back({io::Clock::now() + kLongestHold, std::move(item)});
  expiry_.within(kLongestHold);
}

void SlowPath::release_held() {
  for (Held<ipc::Packet>& held : std::exchange(held_injections_, {})) {
    if (const std::optional<Bytes> frame = fabric_.tables->adjacencies.frame_for(held.item)) {
      transmit(held.item.interface, *frame);
    } else {
      held_injections_.push_back(std::move(held));
    }
  }
  // One that came back from its worker would be charged to the rate limit again.
  for (auto& held : std::exchange(held_frames_, {})) {
    if (const auto& [note, frame] = held.item; must_wait(note, frame)) {
      held_frames_.push_back(std::move(held));
    } else {
      forward(note, frame);
    }
  }
}

void SlowPath::expire_held() {
  const auto expired = [now = io::Clock::now()](const auto& held) { return held.until <= now; };
  drops.add(Drop::unresolved_neighbor,
            std::erase_if(held_injections_, expired) + std::erase_if(held_frames_, expired));
  if (!held_injections_.empty() || !held_frames_.empty()) expiry_.within(std::chrono::seconds(1));
}

}  // namespace swerve::dataplane
