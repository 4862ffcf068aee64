// The main thread's packets: exceptions from the workers, and what Linux and RSVP send.
#pragma once

#include <list>

#include "dataplane/ports/neighbor_mirror.h"
#include "dataplane/worker/fabric.h"

namespace swerve::dataplane {

class SlowPath {
 public:
  SlowPath(io::EventLoop& loop, Fabric& fabric, const Taps& taps, NeighborMirror& neighbors);

  // Handles a bounded number. True if there may be more.
  bool handle_exceptions();
  // False while a port's queue is too full for inject() to be sure of room.
  bool can_inject() const;
  void inject(ipc::Packet packet);
  // For an IP packet that Linux has routed into an LSP's device.
  void enter_tunnel(ByteView ip, ipc::TunnelIndex tunnel);
  // Sends on whatever waited for an address that is now known.
  void release_held();

  // Yields the reason if the packet could not be taken.
  std::function<std::optional<Drop>(const ipc::Packet&)> punt;
  DropCounters drops;

 private:
  template <typename T>
  struct Held {
    io::Clock::time_point until;
    T item;
  };

  void handle(const rte_mbuf* packet);
  void give_to_linux(InterfaceId interface, ByteView frame);
  void read_tap(InterfaceId interface);
  void send_routed(ByteView ip);
  void transmit(InterfaceId interface, ByteView frame);
  void forward(const Note& note, ByteView frame);
  bool enqueue(const PacketQueue& queue, const Note& note, ByteView frame);
  bool must_wait(const Note& note, ByteView frame) const;
  template <typename T>
  void hold(std::deque<Held<T>>& queue, T item);
  void expire_held();

  Fabric& fabric_;
  const Taps& taps_;
  NeighborMirror& neighbors_;
  std::array<FileDescriptor, 2> raw_sockets_;  // IPv4 and IPv6
  std::deque<Held<ipc::Packet>> held_injections_;
  std::deque<Held<std::pair<Note, Bytes>>> held_frames_;
  std::list<io::Watch> tap_watches_;
  io::Timer expiry_;
};

}  // namespace swerve::dataplane
