// The data plane's answers to `show`.
#pragma once

#include "common/io/api_server.h"
#include "dataplane/worker/worker.h"

namespace swerve::dataplane {

struct Reports {
  void show(const Json& request, const io::Reply& reply) const;

  const config::Node& node;
  const Fabric& fabric;
  const std::deque<Worker>& workers;
  const DropCounters& slow_path_drops;
};

// Adds what a label or a route does.
void add_slot(Json& row, const Tables& tables, SlotIndex slot);

// trace.cpp
absl::StatusOr<Json> trace_frame(const Tables& tables, InterfaceId interface,
                                 const std::string& base64);

}  // namespace swerve::dataplane
