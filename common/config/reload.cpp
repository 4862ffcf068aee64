#include "common/config/reload.h"

#include <absl/strings/str_cat.h>

#include "common/config/load.h"
#include "common/status.h"

namespace swerve::config {
namespace {

std::string_view fixed_key_changed(const Interface& was, const Interface& now) {
  if (was.name != now.name) return "name";
  if (was.port != now.port) return "port";
  if (was.addresses != now.addresses) return "address";
  if (was.unnumbered != now.unnumbered) return "unnumbered";
  if (was.mac != now.mac) return "mac";
  if (was.vlan != now.vlan) return "vlan";
  if (was.customer != now.customer) return "customer";
  if (was.mtu != now.mtu) return "mtu";
  if (was.control_channel != now.control_channel) return "control-channel";
  return was.rsvp != now.rsvp ? "rsvp" : "";
}

std::string fixed_key_changed(const Node& was, const Node& now) {
  if (was.name != now.name) return "name";
  if (was.router_id != now.router_id || was.second_router_id != now.second_router_id) {
    return "router-id";
  }
  if (was.dataplane != now.dataplane) return "dataplane";
  if (was.interfaces.size() != now.interfaces.size()) return "interfaces";
  for (size_t i = 0; i < was.interfaces.size(); ++i) {
    const std::string_view key = fixed_key_changed(was.interfaces[i], now.interfaces[i]);
    if (!key.empty()) return absl::StrCat("interfaces[", i, "].", std::string(key));
  }
  return "";
}

}  // namespace

absl::StatusOr<Node> reload_node(const std::string& path, const Node& running) {
  ASSIGN_OR_RETURN(Node node, load_node(path));
  const std::string key = fixed_key_changed(running, node);
  if (key.empty()) return node;
  return absl::InvalidArgumentError(
      absl::StrCat(path, ": ", key,
                   ": cannot change while the router runs; put it back, or restart the router"));
}

}  // namespace swerve::config
