#include "dataplane/daemon/lsp_devices.h"

#include <net/if.h>

#include "common/log.h"
#include "common/status.h"

namespace swerve::dataplane {

bool LspDevices::bind(const std::string& name, std::optional<ipc::TunnelIndex> tunnel) {
  Device& device = devices_[name];
  const absl::Status status =
      tunnel && !device.fd.valid() ? create(name, device) : absl::OkStatus();
  if (!status.ok()) log::error(std::string(status.message()));
  routes_.bind_device(device.index, status.ok() ? tunnel : std::nullopt);
  if (status.ok() && tunnel) {
    device.tunnel = *tunnel;
  } else {
    devices_.erase(name);
  }
  return status.ok();
}

absl::Status LspDevices::create(const std::string& name, Device& device) {
  const LinuxDevice made(name);
  ASSIGN_OR_RETURN(device.fd, made.create(false));
  device.index = made.index();
  // Room for the LSP's label and a bypass's, on whichever link it takes.
  int mtu = UINT16_MAX;
  for (const config::Interface& interface : tables_.interfaces) {
    if (interface.rsvp) mtu = std::min<int>(mtu, interface.mtu - 2 * lse::kSize);
  }
  RETURN_IF_ERROR(made.set_mtu(std::min(mtu, int{ipc::kMaxPacketSize})));
  for (const char* family : {"ipv4", "ipv6"}) {
    made.set_sysctl(family, "ignore_routes_with_linkdown", "1");
  }
  device.watch.emplace(loop_, device.fd.get(), [this, &device] { read(device); });
  return made.set_flags(IFF_UP);
}

void LspDevices::update_carriers() {
  for (auto& [name, device] : devices_) {
    const bool up = tables_.slots.word(slot_of(device.tunnel)) != 0;
    if (up != std::exchange(device.carrier, up)) set_tun_carrier(device.fd.get(), up);
  }
}

void LspDevices::read(const Device& device) {
  std::array<uint8_t, ipc::kMaxPacketSize> ip;
  for (size_t i = 0; i < kBurst; ++i) {
    const ssize_t size = ::read(device.fd.get(), ip.data(), ip.size());
    if (size <= 0) return;
    slow_path_.enter_tunnel(ByteView(ip).first(size), device.tunnel);
  }
}

}  // namespace swerve::dataplane
