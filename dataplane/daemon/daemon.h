#pragma once

#include <string>

#include <absl/status/status.h>

#include "common/config/node_config.h"

namespace swerve::dataplane {

// Runs until SIGTERM or SIGINT. The calling thread becomes the one writer of the tables.
absl::Status run_daemon(const std::string& path, config::Node node);

}  // namespace swerve::dataplane
