#include "controlplane/te/recorded_route.h"

#include <absl/algorithm/container.h>

namespace swerve::rsvp {
namespace {

// `next` is one address and the label after it.
bool continues(const RecordedHop& hop, const RecordedHop& next, const te::Database& database) {
  if (database.node_with(hop.router) && database.node_with(next.router)) {
    return database.same_node(hop.router, next.router);
  }
  if (hop.router == next.router) return true;
  const bool one_of_each = ((hop.flags ^ next.flags) & wire::rro::kNodeId) != 0;
  if (hop.addresses.size() > 1 || !one_of_each) return false;
  return hop.label ? hop.label == next.label : next.label || (hop.flags & wire::rro::kNodeId) != 0;
}

}  // namespace

bool RecordedHop::is(const te::Database& database, const IpAddress& other) const {
  return absl::c_any_of(addresses,
                        [&](const IpAddress& own) { return database.same_node(own, other); });
}

std::vector<RecordedHop> hops_of(const wire::RecordRoute* route, const te::Database& database) {
  std::vector<RecordedHop> hops;
  if (route == nullptr) return hops;
  const std::vector<wire::Subobject> recorded = route->subobjects();
  for (size_t i = 0; i < recorded.size(); ++i) {
    if (!recorded[i].names_node()) continue;
    const IpAddress& address = recorded[i].address();
    RecordedHop next{database.router_id_of(address), {address}, {}, recorded[i].flags, i};
    for (size_t j = i + 1; j < recorded.size() && !recorded[j].names_node() && !next.label; ++j) {
      if (recorded[j].kind != wire::Subobject::Kind::label || recorded[j].is_upstream_label())
        continue;
      next.label = Label{recorded[j].value};
      // The reserved labels mean the same everywhere.
      next.is_label_global = (recorded[j].flags & wire::Subobject::kGlobalLabel) != 0 ||
                             *next.label < kFirstUnreservedLabel;
    }
    if (hops.empty() || !continues(hops.back(), next, database)) {
      hops.push_back(std::move(next));
      continue;
    }
    RecordedHop& hop = hops.back();
    if ((next.flags & wire::rro::kNodeId) != 0) hop.router = next.router;
    if (!hop.label)
      std::tie(hop.label, hop.is_label_global) = std::pair(next.label, next.is_label_global);
    hop.addresses.push_back(address);
    hop.flags |= next.flags;
  }
  return hops;
}

}  // namespace swerve::rsvp
