// A thread that polls ports and runs each burst to completion.
#pragma once

#include <poll.h>

#include <thread>

#include "dataplane/worker/link_monitor.h"
#include "dataplane/worker/punter.h"

namespace swerve::dataplane {

class Worker {
 public:
  Worker(Fabric& fabric, size_t index, const config::Dataplane& config);
  // Tells its BFD neighbours nothing: to them, a router that stops has failed.
  ~Worker();

  absl::Status start();

  const DropCounters& drops() const { return forwarder_.drops; }
  uint64_t packets_received(size_t port) const { return received_[port].value(); }
  uint64_t packets_sent(size_t port) const { return transmitters_[port].packets_sent.value(); }

 private:
  struct Source {
    const Port* port;
    InterfaceId interface;
    uint16_t queue;
    std::vector<uint8_t>
        by_vlan;  // one more than each interface's index; empty on a port with no VLANs
  };

  void run();
  size_t poll(const Source& source);
  void take_in(std::span<rte_mbuf*> packets, InterfaceId interface);
  void sort_by_vlan(const Source& source, std::span<rte_mbuf*> packets);
  std::span<rte_mbuf*> keep_own_labels(std::span<rte_mbuf*> packets, InterfaceId interface);
  void hand_over(size_t worker, std::span<rte_mbuf*> packets);
  void flush();
  void flush_exceptions();
  bool read_mail();
  bool read_inbox();
  void run_timers(bfd::Time now);
  void send_probes(bfd::Time now);
  void reschedule();
  void sleep();

  Fabric& fabric_;
  const size_t index_;
  const config::Dataplane config_;
  const bool spreads_;
  Mailbox& mailbox_;
  Forwarder forwarder_;
  Punter punter_;
  std::vector<Source> sources_;
  std::vector<Counter> received_;
  std::deque<Transmitter> transmitters_;
  std::deque<LinkMonitor> monitors_;      // of the ports that it owns
  std::vector<LinkMonitor*> monitor_of_;  // by interface
  std::vector<Batch> for_others_;
  bfd::Time deadline_ = bfd::Time::max();
  bfd::Time tell_main_at_ = bfd::Time::max();
  bfd::Time rehearse_at_ = bfd::Time::max();
  bfd::Time probe_at_ = bfd::Time::max();
  size_t next_source_ = 0;
  std::vector<pollfd> wakers_;
  bool must_poll_ = false;  // it has a port that cannot wake it
  unsigned idle_rounds_ = 0;
  std::atomic<bool> stopping_ = false;
  std::thread thread_;
};

}  // namespace swerve::dataplane
