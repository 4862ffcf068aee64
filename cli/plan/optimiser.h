// Routes LSPs and their shared backups with full knowledge, for the least capacity in all.
#pragma once

#include "cli/plan/study.h"

namespace swerve::plan {

// Gives a path and a backup to each one-way LSP with a shared backup from end to end, unless the
// user has laid out either or named failure sets. The others are left to the routers, and so is a
// route over an unnumbered link that has a twin.
void optimise_shared_backups(config::Network& network, uint64_t seed, const Progress& progress);

}  // namespace swerve::plan
