#include "dataplane/ports/linux_device.h"

#include <fcntl.h>
#include <linux/if_tun.h>
#include <net/if.h>
#include <net/if_arp.h>
#include <sys/ioctl.h>

#include <cstring>
#include <fstream>

namespace swerve::dataplane {
namespace {

absl::Status device_ioctl(const std::string& name, unsigned long command, ifreq& request) {
  name.copy(request.ifr_name, IFNAMSIZ - 1);
  const FileDescriptor socket(::socket(AF_INET, SOCK_DGRAM | SOCK_CLOEXEC, 0));
  if (::ioctl(socket.get(), command, &request) == 0) return absl::OkStatus();
  return absl::ErrnoToStatus(errno, name);
}

}  // namespace

absl::StatusOr<FileDescriptor> LinuxDevice::create(bool ethernet) const {
  FileDescriptor device(::open("/dev/net/tun", O_RDWR | O_NONBLOCK | O_CLOEXEC));
  if (!device.valid()) return absl::ErrnoToStatus(errno, "/dev/net/tun");
  ifreq request{};
  name_.copy(request.ifr_name, IFNAMSIZ - 1);
  request.ifr_flags = static_cast<short>((ethernet ? IFF_TAP : IFF_TUN) | IFF_NO_PI | IFF_TUN_EXCL);
  if (::ioctl(device.get(), TUNSETIFF, &request) == 0) return device;
  if (errno == EBUSY) {
    return absl::AlreadyExistsError("Linux has an interface named " + name_ +
                                    "; choose another name");
  }
  return absl::ErrnoToStatus(errno, "creating " + name_);
}

int LinuxDevice::index() const { return static_cast<int>(::if_nametoindex(name_.c_str())); }

std::optional<MacAddress> LinuxDevice::mac() const {
  ifreq request{};
  if (!device_ioctl(name_, SIOCGIFHWADDR, request).ok()) return std::nullopt;
  if (request.ifr_hwaddr.sa_family != ARPHRD_ETHER) return std::nullopt;
  MacAddress mac;
  std::memcpy(mac.bytes.data(), request.ifr_hwaddr.sa_data, mac.bytes.size());
  return mac;
}

int LinuxDevice::mtu() const {
  ifreq request{};
  return device_ioctl(name_, SIOCGIFMTU, request).ok() ? request.ifr_mtu : 0;
}

unsigned LinuxDevice::flags() const {
  ifreq request{};
  return device_ioctl(name_, SIOCGIFFLAGS, request).ok() ? request.ifr_flags & 0xffff : 0;
}

absl::Status LinuxDevice::set_mac(const MacAddress& mac) const {
  ifreq request{};
  request.ifr_hwaddr.sa_family = ARPHRD_ETHER;
  std::memcpy(request.ifr_hwaddr.sa_data, mac.bytes.data(), mac.bytes.size());
  return device_ioctl(name_, SIOCSIFHWADDR, request);
}

absl::Status LinuxDevice::set_mtu(int mtu) const {
  ifreq request{};
  request.ifr_mtu = mtu;
  return device_ioctl(name_, SIOCSIFMTU, request);
}

absl::Status LinuxDevice::set_flags(unsigned on, unsigned off) const {
  ifreq request{};
  request.ifr_flags = static_cast<short>((flags() | on) & ~off);
  return device_ioctl(name_, SIOCSIFFLAGS, request);
}

void set_tun_carrier(int fd, bool carrier) {
  const int on = carrier ? 1 : 0;
  ::ioctl(fd, TUNSETCARRIER, &on);
}

std::string LinuxDevice::set_sysctl(const std::string& family, const std::string& key,
                                    const std::string& value) const {
  const std::string path = "/proc/sys/net/" + family + "/conf/" + name_ + "/" + key;
  std::string old;
  std::ifstream(path) >> old;
  if (!old.empty() && !value.empty()) std::ofstream(path) << value;
  return old;
}

}  // namespace swerve::dataplane
