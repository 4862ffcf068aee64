// Follows an explicit route one step (RFC 3209 4.3.4.1).
#pragma once

#include <functional>
#include <variant>

#include "controlplane/lsp/path_state.h"
#include "controlplane/te/pathfinder.h"

namespace swerve::rsvp {

// Where Linux would send a packet for this address.
using RouteLookup = std::function<std::optional<Neighbor>(const IpAddress&)>;

struct Step {
  wire::ExplicitRoute rest;                     // without the hops that are ours
  std::optional<wire::Subobject> last_of_ours;  // which may name the link to leave by
  wire::ExplicitRoute own;
};

std::variant<Step, wire::Error> strip_own_hops(const LocalNode& local,
                                               const wire::ExplicitRoute& route);

class NextHops {
 public:
  NextHops(const LocalNode& local, const Pathfinder& pathfinder, RouteLookup ip_route)
      : local_(local), pathfinder_(pathfinder), ip_route_(std::move(ip_route)) {}

  // Sets the path's lead-in where its route does not start with the neighbour.
  std::variant<Neighbor, wire::Error> choose(const wire::Session& session,
                                             const std::optional<wire::Subobject>& leave_by,
                                             PathState& path) const;

  // The neighbour across the link that this end of ours names.
  std::optional<Neighbor> across(const wire::Subobject& own_end) const;

 private:
  const LocalNode& local_;
  const Pathfinder& pathfinder_;
  const RouteLookup ip_route_;
};

}  // namespace swerve::rsvp
