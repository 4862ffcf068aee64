// The BFD session of one link, on the worker that owns its port. It writes the link's guard.
#pragma once

#include "dataplane/bfd/authenticator.h"
#include "dataplane/bfd/datagram.h"
#include "dataplane/forward/headers.h"
#include "dataplane/forward/heap_packet.h"
#include "dataplane/worker/transmitter.h"

namespace swerve::dataplane {

class LinkMonitor {
 public:
  LinkMonitor(Fabric& fabric, size_t port, Transmitter& transmitter);

  // Takes up a new setup, a change of carrier or a newly resolved neighbour.
  void read_mail();
  bool active() const { return session_.has_value(); }
  // False if the frame is for no session of ours.
  bool receive(ByteView frame, DropCounters& drops);
  // Goes through the motions of a BFD Down, to no effect. Between the packets of a slow session,
  // traffic would push that code out of the caches, and a repair would take three times as long.
  void rehearse(Forwarder& forwarder);
  bfd::Time deadline() const {
    return session_ ? std::max(session_->deadline(), answer_at_) : bfd::Time::max();
  }
  void advance(bfd::Time now);
  bool take_guard_changed() { return std::exchange(guard_changed_, false); }

  size_t port() const { return index_of(link_); }

 private:
  void apply(const BfdSetup& setup);
  void send(const bfd::Packet& packet);
  void publish();

  Fabric& fabric_;
  InterfaceId link_;
  Transmitter& transmitter_;
  BfdSetup setup_;
  std::optional<bfd::Session> session_;
  uint32_t next_discriminator_;
  bfd::Authenticator authenticator_;
  HeapPacket last_frame_{Bytes(kEthernetSize + bfd::kMaxDatagramSize)};
  bfd::Time answer_at_{};
  bool reachable_ = false;
  bool failed_ = false;
  bool guard_changed_ = false;
};

}  // namespace swerve::dataplane
