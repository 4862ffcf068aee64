// Sets a link's guard when its carrier goes. It has a thread of its own, so that a reload or a
// burst of table updates cannot delay a repair.
#pragma once

#include <thread>

#include "common/io/netlink.h"
#include "dataplane/forward/guards.h"
#include "dataplane/ports/port.h"

namespace swerve::dataplane {

class CarrierWatch {
 public:
  using Changed = std::function<void(InterfaceId)>;

  // Knows every carrier before it returns. `changed` is called on any thread.
  static absl::StatusOr<std::unique_ptr<CarrierWatch>> start(const std::vector<Port>& ports,
                                                             Guards& guards, Changed changed);
  ~CarrierWatch();

 private:
  CarrierWatch(const std::vector<Port>& ports, Guards& guards, Changed changed, io::Netlink events,
               io::Netlink queries);
  void run();
  void read_all();
  bool read_dpdk_ports();
  void on_link(const nlmsghdr& message);
  void set(size_t port, bool carrier);

  const std::vector<Port>& ports_;
  Guards& guards_;
  Changed changed_;
  io::Netlink events_;
  io::Netlink queries_;
  std::atomic<bool> stopping_ = false;
  std::thread thread_;
};

}  // namespace swerve::dataplane
