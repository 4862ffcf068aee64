// The BFD session of one link, on the worker that owns its port. It writes the link's guard.
#pragma once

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
  bfd::Time deadline() const { return session_ ? session_->deadline() : bfd::Time::max(); }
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
  bool reachable_ = false;
  bool failed_ = false;
  bool guard_changed_ = false;
};

}  // namespace swerve::dataplane
