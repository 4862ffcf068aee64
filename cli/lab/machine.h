// The lab's namespaces, links and processes.
#pragma once

#include "cli/lab/layout.h"
#include "common/io/process.h"

namespace swerve::cli::lab {

absl::Status make_namespaces_and_links(const Layout& layout);
// From what it was to what the state now says.
absl::Status apply_fault(const State& state, const Link& link, Fault was);
// All at once, as when a router loses its power.
absl::Status cut_all_links(const State& state, size_t router);
// It outlives this command once it is released.
io::Process start_router(const Node& node);
// Kills whatever runs in these namespaces, and waits until it has gone.
absl::Status kill_processes_in(const std::vector<std::string>& namespaces);
// Whatever part of the lab exists.
absl::Status remove_lab(const State& state);

}  // namespace swerve::cli::lab
