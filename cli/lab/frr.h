// FRR's OSPF in each router of the lab. After a failure, a Resv needs IP routes that have
// converged.
#pragma once

#include "cli/lab/layout.h"

namespace swerve::cli::lab {

absl::Status check_frr_is_installed();
absl::Status write_frr_files(const config::Network& network, const Layout& layout, size_t router);
// Only once the routers are up: zebra misses addresses that are added while it starts.
absl::Status start_frr(const std::vector<Node>& nodes);
// Makes this process, and what it runs, find the router's FRR in the usual place.
bool use_frr_of(const std::string& router);

}  // namespace swerve::cli::lab
