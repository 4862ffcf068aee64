// What the workers and the main thread share: the ports, the tables and the queues between them.
#pragma once

#include <rte_rcu_qsbr.h>

#include <deque>

#include <boost/lockfree/spsc_queue.hpp>

#include "dataplane/bfd/session.h"
#include "dataplane/forward/forwarder.h"
#include "dataplane/ports/port.h"
#include "dataplane/worker/mailbox.h"
#include "dataplane/worker/wiretap.h"

namespace swerve::dataplane {

inline bfd::Time time_now() { return std::chrono::steady_clock::now().time_since_epoch(); }

// With no `ethernet`, the session is to end.
struct BfdSetup {
  config::Bfd bfd;
  IpAddress source;
  const std::atomic<uint64_t>* ethernet = nullptr;
};

// A worker's session, for the main thread to show.
struct BfdReport {
  std::atomic<bfd::State> state = bfd::State::down;
  std::atomic<bfd::State> remote_state = bfd::State::down;
  std::atomic<bfd::Diagnostic> diagnostic = bfd::Diagnostic::none;
  Counter transmit_interval_us;
  Counter detection_time_us;
  Counter failures;
};

struct Fabric {
  static constexpr unsigned kQueueSize = 1024;
  static constexpr std::array<unsigned, kQueuedExceptions> kExceptionQueueSizes{
      4096, 256, 1024, 64, 64, 64, 256, 64};

  // All that goes to the worker that owns one port.
  struct PortQueues {
    PacketQueue control{kQueueSize};  // from Linux and the control plane
    PacketQueue data{kQueueSize};     // from workers that have no transmit queue here
    boost::lockfree::spsc_queue<BfdSetup, boost::lockfree::capacity<16>> bfd_setups;
    BfdReport bfd;
  };
  struct WorkerQueues {
    Mailbox mailbox;
    PacketQueue inbox{kQueueSize};  // to be forwarded; each has a Note
  };

  // Starts DPDK and opens the ports. Fills in the node's missing MAC addresses.
  static absl::StatusOr<std::unique_ptr<Fabric>> create(config::Node& node,
                                                        const std::string& run_directory);

  size_t owner_of(size_t port) const { return parents[port] % workers.size(); }
  Mailbox& mailbox_for(size_t port) { return workers[owner_of(port)].mailbox; }

  bool hugepages = false;
  // So that no kind of traffic can take the buffers of another.
  std::optional<PacketPool> received_pool;
  std::optional<PacketPool> control_pool;
  std::optional<PacketPool> bfd_pool;
  std::vector<Port> ports;      // by interface
  std::vector<size_t> parents;  // for each interface, the first on the same port
  std::atomic<Wiretap*> wiretap = nullptr;
  std::unique_ptr<Tables> tables;
  std::unique_ptr<rte_rcu_qsbr, void (*)(void*)> quiescence{nullptr, std::free};

  std::deque<PortQueues> port_queues;
  std::deque<WorkerQueues> workers;
  std::vector<PacketQueue> exceptions;  // for the main thread, by kind
  Mailbox main_mailbox{true};
};

}  // namespace swerve::dataplane
