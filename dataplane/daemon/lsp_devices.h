// The Linux interfaces by which `ip route` or FRR sends traffic into an LSP.
#pragma once

#include "dataplane/daemon/slow_path.h"
#include "dataplane/ports/route_mirror.h"

namespace swerve::dataplane {

class LspDevices {
 public:
  LspDevices(io::EventLoop& loop, const Tables& tables, RouteMirror& routes, SlowPath& slow_path)
      : loop_(loop), tables_(tables), routes_(routes), slow_path_(slow_path) {}

  // With no tunnel, removes the device. False if it cannot be made.
  bool bind(const std::string& name, std::optional<ipc::TunnelIndex> tunnel);
  // A device has a carrier while its LSP is up, so that a routing daemon can go round it.
  void update_carriers();

 private:
  struct Device {
    FileDescriptor fd;
    int index = 0;
    ipc::TunnelIndex tunnel{};
    bool carrier = true;
    std::optional<io::Watch> watch;
  };

  absl::Status create(const std::string& name, Device& device);
  void read(const Device& device);

  io::EventLoop& loop_;
  const Tables& tables_;
  RouteMirror& routes_;
  SlowPath& slow_path_;
  std::map<std::string, Device> devices_;
};

}  // namespace swerve::dataplane
