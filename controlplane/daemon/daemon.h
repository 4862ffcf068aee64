#pragma once

#include <string>

#include <absl/status/status.h>

#include "common/config/node_config.h"

namespace swerve::control {

// Runs until SIGTERM or SIGINT. It then tears nothing down, so the data plane forwards on.
absl::Status run_daemon(const std::string& path, config::Node node);

}  // namespace swerve::control
