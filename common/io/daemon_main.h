// What both daemons do before they start: the command line, the node file and the log.
#pragma once

#include <functional>
#include <string>

#include <absl/status/status.h>

#include "common/config/node_config.h"

namespace swerve::io {

using Daemon = std::function<absl::Status(const std::string& path, config::Node node)>;

// Returns the exit status.
int daemon_main(const std::string& program, int argc, char** argv, const Daemon& run);

}  // namespace swerve::io
