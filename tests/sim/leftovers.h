#pragma once

#include "controlplane/recovery/facility/facility.h"
#include "sim/network.h"

namespace swerve::sim {

// Whatever state is left anywhere, in words.
inline std::vector<std::string> leftovers(Network& network) {
  std::vector<std::string> found;
  for (size_t i = 0; i < network.size(); ++i) {
    const Network::Node& node = network.node(i);
    if (!node.router) continue;
    const auto note = [&](const std::string& what) {
      found.push_back(node.config.name + ": " + what);
    };
    const Router& router = *node.router;
    router.lsps().for_each([&](const rsvp::Lsp& lsp) { note("LSP " + lsp.name()); });
    node.router->method<recovery::Facility>().bypasses.for_each(
        [&](const recovery::Bypass&) { note("a bypass"); });
    if (router.labels().taken() != 0) note("labels");
    for (const ipc::Entry& entry : node.forwarder->entries())
      note(absl::StrCat("an entry of table ", static_cast<int>(entry.table), " ",
                        entry.prefix.to_string()));
    for (size_t link = 0; link < node.links.size(); ++link) {
      if (router.admission().reserved(interface_at(link)) != Bandwidth{}) note("bandwidth");
    }
  }
  return found;
}

}  // namespace swerve::sim
