// One worker's way out of one port.
#pragma once

#include "dataplane/worker/fabric.h"

namespace swerve::dataplane {

class Transmitter {
 public:
  Transmitter(Fabric& fabric, size_t worker, size_t port, DropCounters& drops);

  // What does not fit is dropped.
  void send_data(std::span<rte_mbuf*> packets);
  // What does not fit waits, and goes before any data. Only for the port's owner.
  void send_control(rte_mbuf* packet);
  // Sends what other threads have queued for the port. False if there was nothing.
  bool send_queued();
  bool has_waiting() const { return waiting_.size != 0; }
  void send_waiting();

  Counter packets_sent;

 private:
  void prepare(std::span<rte_mbuf*> packets, uint8_t priority);
  void discard(std::span<rte_mbuf*> packets, Drop reason);

  Fabric& fabric_;
  const Port& port_;
  size_t worker_;
  size_t index_;
  uint16_t vlan_;
  uint16_t queue_;
  bool direct_;
  DropCounters& drops_;
  Batch waiting_;
  bfd::Time stuck_since_{};
};

}  // namespace swerve::dataplane
