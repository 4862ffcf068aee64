#include "dataplane/worker/fabric.h"

#include <numeric>

#include "common/status.h"
#include "dataplane/forward/headers.h"

namespace swerve::dataplane {
namespace {

constexpr size_t kBuffersPerThread = 512;  // its cache, and the bursts in its hands
constexpr size_t kControlBuffers = 4000;

}  // namespace

absl::StatusOr<std::unique_ptr<Fabric>> Fabric::create(config::Node& node,
                                                       const std::string& run_directory) {
  const size_t workers = std::max<size_t>(node.dataplane.cores.size(), 1);
  // Enough for every queue to be full at once.
  size_t received = std::accumulate(kExceptionQueueSizes.begin(), kExceptionQueueSizes.end(),
                                    (workers + 1) * kBuffersPerThread);
  size_t for_bfd = 0;
  if (workers > 1) received += (workers + node.interfaces.size()) * kQueueSize;
  EalNeeds needs{.run_directory = run_directory};
  std::vector<size_t> parents;
  std::vector<config::Interface> whole_ports = node.interfaces;
  for (const config::Interface& interface : node.interfaces) {
    const size_t parent =
        std::find_if(node.interfaces.begin(), node.interfaces.end(),
                     [&](const auto& other) { return other.port == interface.port; }) -
        node.interfaces.begin();
    if (parent == parents.size()) {
      needs.ports.push_back(interface.port);
      received += buffers_held_by(interface.port, workers);
    }
    parents.push_back(parent);
    whole_ports[parent].mtu = std::max(whole_ports[parent].mtu, interface.mtu);
    needs.longest_frame = std::max<uint16_t>(needs.longest_frame, interface.mtu + kEthernetSize);
    // A NIC keeps what it has sent until it needs the descriptor again.
    for_bfd +=
        2 * kBurst + (interface.port.kind == config::PortKind::pci ? DpdkPort::kDescriptors : 0);
  }
  const size_t control = kControlBuffers + for_bfd;
  needs.buffers = received + control + for_bfd;

  auto fabric = std::make_unique<Fabric>();
  ASSIGN_OR_RETURN(fabric->hugepages, start_eal(needs));
  ASSIGN_OR_RETURN(fabric->received_pool, PacketPool::create(received, needs.longest_frame));
  ASSIGN_OR_RETURN(fabric->control_pool, PacketPool::create(control, needs.longest_frame));
  ASSIGN_OR_RETURN(fabric->bfd_pool, PacketPool::create(for_bfd, 0));
  fabric->parents = parents;
  for (size_t i = 0; i < parents.size(); ++i) {
    ASSIGN_OR_RETURN(Port port, parents[i] != i
                                    ? absl::StatusOr<Port>(fabric->ports[parents[i]])
                                    : Port::open(whole_ports[i], workers, *fabric->received_pool));
    if (port.kernel && node.interfaces[i].vlan != 0) port.kernel->accept_vlans();
    node.interfaces[i].mac = port.mac();
    fabric->ports.push_back(std::move(port));
    fabric->port_queues.emplace_back();
  }
  fabric->tables = std::make_unique<Tables>(node, workers, true);
  fabric->quiescence.reset(static_cast<rte_rcu_qsbr*>(
      std::aligned_alloc(RTE_CACHE_LINE_SIZE, rte_rcu_qsbr_get_memsize(workers))));
  rte_rcu_qsbr_init(fabric->quiescence.get(), workers);
  for (size_t i = 0; i < workers; ++i) fabric->workers.emplace_back();
  for (const unsigned size : kExceptionQueueSizes) fabric->exceptions.emplace_back(size);
  return fabric;
}

}  // namespace swerve::dataplane
