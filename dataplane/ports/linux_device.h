// A network interface of the Linux kernel, by name.
#pragma once

#include <optional>
#include <string>

#include <absl/status/statusor.h>

#include "common/address.h"
#include "common/file_descriptor.h"

namespace swerve::dataplane {

class LinuxDevice {
 public:
  explicit LinuxDevice(std::string name) : name_(std::move(name)) {}

  // Makes a TAP or a TUN, which lives as long as the descriptor.
  absl::StatusOr<FileDescriptor> create(bool ethernet) const;

  const std::string& name() const { return name_; }
  int index() const;  // zero if there is no such device
  std::optional<MacAddress> mac() const;
  int mtu() const;
  unsigned flags() const;

  absl::Status set_mac(const MacAddress& mac) const;
  absl::Status set_mtu(int mtu) const;
  absl::Status set_flags(unsigned on, unsigned off = 0) const;
  // Writes net.FAMILY.conf.DEVICE.KEY, and yields the value that it had, or nothing.
  std::string set_sysctl(const std::string& family, const std::string& key,
                         const std::string& value) const;

 private:
  std::string name_;
};

// For a descriptor from LinuxDevice::create.
void set_tun_carrier(int fd, bool carrier);

}  // namespace swerve::dataplane
