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

}  // namespace swerve::dataplane
