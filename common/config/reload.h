#pragma once

#include <absl/status/statusor.h>

#include "common/config/node_config.h"

namespace swerve::config {

// Reads the file again. Fails if it is invalid, or changes what only a restart can change.
absl::StatusOr<Node> reload_node(const std::string& path, const Node& running);

}  // namespace swerve::config
