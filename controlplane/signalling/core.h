// The state that all parts of the signalling share.
#pragma once

#include <map>

#include "controlplane/drain/drain.h"
#include "controlplane/gmpls/notifier.h"
#include "controlplane/lsp/lsp_table.h"
#include "controlplane/neighbors/adjacency.h"
#include "controlplane/neighbors/transport.h"
#include "controlplane/resources/admission.h"
#include "controlplane/restart/restart.h"
#include "controlplane/te/pathfinder.h"

namespace swerve::rsvp {

// Where Linux would send a packet for this address.
using RouteLookup = std::function<std::optional<Neighbor>(const IpAddress&)>;

struct Core {
  static constexpr size_t kMostAdjacencies = 4096;

  Core(config::Node node, uint64_t seed, RouteLookup lookup);

  // Null if the limit is reached.
  Adjacency* adjacency_with(const Neighbor& neighbor);
  std::string name_of(const IpAddress& address) const { return database->name_of(address); }
  void await_possibilities(Retry& hopeful);
  void on_new_possibilities();

  Scheduler scheduler;
  Journal journal{scheduler};
  LocalNode local;
  std::shared_ptr<const te::Database> database = std::make_shared<te::Database>();
  RouteLookup ip_route;
  // Gives the LSP the Protector that its Path asks for, or none.
  std::function<void(Lsp&)> choose_protector;
  // Gives a GMPLS LSP the roles that its Path asks for.
  std::function<void(Lsp&)> assign_roles;
  // Hears when a bidirectional LSP that ends here has changed, or is about to go.
  std::function<void(const Lsp&)> on_way_back;
  const uint32_t hello_instance;

  Transport transport{scheduler, journal, local};
  Notifier notifier{transport, local};
  LabelPool labels{scheduler, local};
  Installer installer{scheduler};
  Restart restart{*this};
  Admission admission{*this};
  Pathfinder pathfinder{*this};
  Quotas quotas{scheduler, local};
  Drain drain{*this};
  List<Retry, &Retry::hook> retries;
  std::map<Neighbor, Adjacency> adjacencies;
  LspTable lsps;
};

}  // namespace swerve::rsvp
