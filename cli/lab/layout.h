// Turns a network file into a lab: routers, a host behind each end of an LSP, and addresses.
#pragma once

#include "cli/lab/state.h"
#include "common/config/network_config.h"

namespace swerve::cli::lab {

// The Linux interface of a link's control channel.
inline std::string management_device(const config::Interface& interface) {
  return "mgmt-" + interface.port.device;
}

struct Host {
  IpPrefix subnet;  // the router has its first address, and the host those after it
  uint8_t addresses = 1;
};

struct Layout {
  static constexpr size_t kMostRouters = 64;

  static absl::StatusOr<Layout> of(const config::Network& network);

  State state;
  std::vector<config::Node> routers;
  std::vector<std::optional<Host>> hosts;
};

inline constexpr const char* kHostPort = "eth-host";

}  // namespace swerve::cli::lab
