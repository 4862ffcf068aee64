// Reads a recorded route as a list of routers.
#pragma once

#include "controlplane/te/database.h"

namespace swerve::rsvp {

struct RecordedHop {
  bool is(const te::Database& database, const IpAddress& router) const;

  IpAddress router;  // its ID if that is known, else its first address
  std::vector<IpAddress> addresses;
  std::optional<Label> label;
  uint8_t flags = 0;
  size_t position = 0;          // of its first subobject
  bool is_label_global = true;  // otherwise the label is good only on the link that the LSP uses
};

// Routers record a node ID (RFC 4561), an interface address or both, and a label after either or
// after each. The nearest comes first. A null route has no hops.
std::vector<RecordedHop> hops_of(const wire::RecordRoute* route, const te::Database& database);

}  // namespace swerve::rsvp
