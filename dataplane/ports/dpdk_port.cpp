#include "dataplane/ports/dpdk_port.h"

#include <absl/strings/match.h>
#include <absl/strings/str_cat.h>

#include "common/status.h"

namespace swerve::dataplane {
namespace {

absl::Status check_driver(int result, const std::string& step) {
  if (result >= 0) return absl::OkStatus();
  return absl::InternalError(absl::StrCat("the driver cannot ", step, ": ", rte_strerror(-result)));
}

// A device such as a ConnectX may name its port differently, so look at the device.
std::optional<uint16_t> find_port(const config::Port& port) {
  const std::string name = port.device.substr(0, port.device.find(','));
  uint16_t id = 0;
  RTE_ETH_FOREACH_DEV(id) {
    rte_eth_dev_info info{};
    if (rte_eth_dev_info_get(id, &info) != 0) continue;
    const std::string found = rte_dev_name(info.device);
    if (absl::EqualsIgnoreCase(found, name) || absl::EqualsIgnoreCase(found, "0000:" + name)) {
      return id;
    }
  }
  return std::nullopt;
}

}  // namespace

absl::StatusOr<std::unique_ptr<DpdkPort>> DpdkPort::open(const config::Interface& interface,
                                                         size_t workers, const PacketPool& pool) {
  const std::optional<uint16_t> id = find_port(interface.port);
  if (!id) {
    return absl::NotFoundError(
        interface.port.kind == config::PortKind::pci
            ? "DPDK has no such device; is it bound to vfio-pci?"
            : "DPDK could not make this device; check its name and arguments");
  }
  std::unique_ptr<DpdkPort> port(new DpdkPort(*id));
  RETURN_IF_ERROR(port->start(interface, workers, pool));
  return port;
}

absl::Status DpdkPort::start(const config::Interface& interface, size_t workers,
                             const PacketPool& pool) {
  rte_eth_dev_info info{};
  RETURN_IF_ERROR(check_driver(rte_eth_dev_info_get(id_, &info), "describe the port"));
  const bool hardware = interface.port.kind == config::PortKind::pci;
  rte_eth_conf setup{};
  if (hardware) {
    setup.rxmode.mtu = interface.mtu;
    setup.intr_conf.lsc = (*info.dev_flags & RTE_ETH_DEV_INTR_LSC) != 0 ? 1 : 0;
    const uint64_t hash = info.flow_type_rss_offloads & RTE_ETH_RSS_IP;
    if (workers > 1 && info.max_rx_queues >= workers && hash != 0) {
      receive_queues_ = workers;
      setup.rxmode.mq_mode = RTE_ETH_MQ_RX_RSS;
      setup.rx_adv_conf.rss_conf.rss_hf = hash;
    }
  }
  // The queues of other virtual ports must match what is at their far end.
  const bool free_queues = hardware || std::string_view(info.driver_name) == "net_null";
  if (free_queues && info.max_tx_queues >= workers) transmit_queues_ = workers;
  RETURN_IF_ERROR(
      check_driver(rte_eth_dev_configure(id_, receive_queues_, transmit_queues_, &setup),
                   absl::StrCat("be set up with an MTU of ", interface.mtu)));

  uint16_t receive_size = kDescriptors;
  uint16_t transmit_size = kDescriptors;
  rte_eth_dev_adjust_nb_rx_tx_desc(id_, &receive_size, &transmit_size);
  const int socket = rte_eth_dev_socket_id(id_);
  for (uint16_t queue = 0; queue < receive_queues_; ++queue) {
    RETURN_IF_ERROR(
        check_driver(rte_eth_rx_queue_setup(id_, queue, receive_size, socket, nullptr, pool.get()),
                     "make a receive queue"));
  }
  for (uint16_t queue = 0; queue < transmit_queues_; ++queue) {
    RETURN_IF_ERROR(check_driver(rte_eth_tx_queue_setup(id_, queue, transmit_size, socket, nullptr),
                                 "make a transmit queue"));
  }
  RETURN_IF_ERROR(check_driver(rte_eth_dev_start(id_), "start the port"));
  return take_mac(interface);
}

absl::Status DpdkPort::take_mac(const config::Interface& interface) {
  rte_ether_addr own{};
  RETURN_IF_ERROR(check_driver(rte_eth_macaddr_get(id_, &own), "read the MAC address"));
  if (rte_is_valid_assigned_ether_addr(&own) == 0) rte_eth_random_addr(own.addr_bytes);
  mac_ = interface.mac.value_or(std::bit_cast<MacAddress>(own));
  own = std::bit_cast<rte_ether_addr>(mac_);
  const bool addressed = !interface.mac || rte_eth_dev_default_mac_addr_set(id_, &own) == 0;
  // OSPF and neighbour discovery need multicast.
  if (!addressed || rte_eth_allmulticast_enable(id_) != 0) rte_eth_promiscuous_enable(id_);
  return absl::OkStatus();
}

DpdkPort::~DpdkPort() {
  rte_eth_dev_stop(id_);
  rte_eth_dev_close(id_);
}

bool DpdkPort::has_carrier() const {
  rte_eth_link link{};
  return rte_eth_link_get_nowait(id_, &link) == 0 && link.link_status == RTE_ETH_LINK_UP;
}

uint64_t DpdkPort::missed() const {
  rte_eth_stats stats{};
  return rte_eth_stats_get(id_, &stats) == 0 ? stats.imissed : 0;
}

void DpdkPort::report_carrier_to(const io::Doorbell& doorbell) const {
  const auto ring = [](uint16_t, rte_eth_event_type, void* context, void*) {
    static_cast<const io::Doorbell*>(context)->ring();
    return 0;
  };
  rte_eth_dev_callback_register(id_, RTE_ETH_EVENT_INTR_LSC, ring,
                                const_cast<io::Doorbell*>(&doorbell));
}

}  // namespace swerve::dataplane
