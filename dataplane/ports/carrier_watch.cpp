#include "dataplane/ports/carrier_watch.h"

#include <net/if.h>
#include <poll.h>

#include "common/log.h"
#include "common/status.h"

namespace swerve::dataplane {
namespace {

constexpr unsigned kLowerUp = 1U << 16;  // IFF_LOWER_UP, which <net/if.h> lacks
constexpr int kDpdkPollMilliseconds = 2;

// It outlives the watch, since a driver may ring it until its port is closed.
const io::Doorbell& carrier_doorbell() {
  static const io::Doorbell doorbell;
  return doorbell;
}

}  // namespace

absl::StatusOr<std::unique_ptr<CarrierWatch>> CarrierWatch::start(const std::vector<Port>& ports,
                                                                  Guards& guards, Changed changed) {
  ASSIGN_OR_RETURN(io::Netlink events, io::Netlink::open({RTNLGRP_LINK}));
  ASSIGN_OR_RETURN(io::Netlink queries, io::Netlink::open());
  return std::unique_ptr<CarrierWatch>(
      new CarrierWatch(ports, guards, std::move(changed), std::move(events), std::move(queries)));
}

CarrierWatch::CarrierWatch(const std::vector<Port>& ports, Guards& guards, Changed changed,
                           io::Netlink events, io::Netlink queries)
    : ports_(ports),
      guards_(guards),
      changed_(std::move(changed)),
      events_(std::move(events)),
      queries_(std::move(queries)) {
  for (const Port& port : ports_) {
    if (port.dpdk) port.dpdk->report_carrier_to(carrier_doorbell());
  }
  read_all();
  read_dpdk_ports();
  thread_ = std::thread([this] { run(); });
}

CarrierWatch::~CarrierWatch() {
  stopping_ = true;
  carrier_doorbell().ring();
  thread_.join();
}

void CarrierWatch::run() {
  ::pthread_setname_np(::pthread_self(), "carrier");
  // It runs for microseconds, and must get them even on a core that a poller keeps busy.
  const sched_param lowest_real_time{.sched_priority = 1};
  ::pthread_setschedparam(::pthread_self(), SCHED_FIFO, &lowest_real_time);
  while (!stopping_) {
    std::array<pollfd, 2> wanted{{{events_.fd(), POLLIN, 0}, {carrier_doorbell().fd(), POLLIN, 0}}};
    ::poll(wanted.data(), wanted.size(), read_dpdk_ports() ? kDpdkPollMilliseconds : -1);
    if (wanted[1].revents != 0) carrier_doorbell().clear();
    if (wanted[0].revents == 0) continue;
    if (!events_.drain([this](const nlmsghdr& message) { on_link(message); })) read_all();
  }
}

void CarrierWatch::read_all() {
  queries_
      .ask({RTM_GETLINK, NLM_F_DUMP, ifinfomsg{}},
           [this](const nlmsghdr& message) { on_link(message); })
      .IgnoreError();
}

// False if there are none.
bool CarrierWatch::read_dpdk_ports() {
  bool any = false;
  for (size_t i = 0; i < ports_.size(); ++i) {
    if (!ports_[i].dpdk) continue;
    any = true;
    set(i, ports_[i].dpdk->has_carrier());
  }
  return any;
}

void CarrierWatch::on_link(const nlmsghdr& message) {
  const auto& link = io::header_of<ifinfomsg>(message);
  if (link.ifi_family != AF_UNSPEC) return;  // a bridge talking about its port
  const ByteView name = io::NetlinkAttributes::after<ifinfomsg>(message).bytes(IFLA_IFNAME);
  const bool exists = message.nlmsg_type == RTM_NEWLINK;
  for (size_t i = 0; i < ports_.size(); ++i) {
    KernelPort* port = ports_[i].kernel.get();
    if (port == nullptr) continue;
    if (exists && link.ifi_index != port->device_index() && !name.empty() &&
        port->device().name() == reinterpret_cast<const char*>(name.data())) {
      const absl::Status attached = port->attach();
      if (!attached.ok()) log::warning(std::string(attached.message()));
    }
    if (link.ifi_index == port->device_index()) set(i, exists && (link.ifi_flags & kLowerUp) != 0);
  }
}

void CarrierWatch::set(size_t port, bool carrier) {
  const InterfaceId link = interface_at(port);
  if (carrier == guards_.has_carrier(link)) return;
  if (carrier) {
    guards_.restore(link, Guards::Detector::carrier);
  } else {
    guards_.fail(link, ipc::LinkCause::carrier);
  }
  changed_(link);
}

}  // namespace swerve::dataplane
