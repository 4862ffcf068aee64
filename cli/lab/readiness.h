#pragma once

#include "cli/lab/state.h"

namespace swerve::cli::lab {

// Each says what is not yet so, or nothing.

// Each router's daemons answer, and have found each other.
std::string daemons_awaited(const std::vector<Node>& nodes);
// BFD is up, the IP routes are there, and the TE databases are whole.
std::string network_awaited(const State& state);
// Every LSP is up, and no backup is still being signalled.
std::string lsps_awaited(const State& state, size_t& lsps_up);

}  // namespace swerve::cli::lab
