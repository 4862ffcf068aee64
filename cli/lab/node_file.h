#pragma once

#include <string>

#include "common/config/node_config.h"

namespace swerve::cli::lab {

// The node file of a router that was derived from a network file, for its user to read and edit.
std::string node_file_text(const config::Node& node);

}  // namespace swerve::cli::lab
