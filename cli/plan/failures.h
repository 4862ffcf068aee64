// Fails each link, router and SRLG of a signalled network in turn, and follows the packets.
#pragma once

#include "cli/plan/study.h"
#include "sim/network.h"

namespace swerve::plan {

// Fills in the study's failures and loads. The simulator is left as it was.
absl::Status try_every_failure(sim::Network& simulator, Study& study, const Progress& progress);

inline const headend::Tunnel& tunnel_of(sim::Network& simulator, const config::NetworkLsp& lsp) {
  return simulator.node(lsp.from).router->ingresses().at(lsp.lsp.name).tunnel();
}

inline Arc arc_leaving(sim::Network& simulator, size_t router, InterfaceId interface) {
  const size_t link = simulator.node(router).links[index_of(interface)];
  return 2 * link + (simulator.blueprint().links[link].ends[0].node == router ? 0 : 1);
}

}  // namespace swerve::plan
