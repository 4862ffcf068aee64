// What must be true once a network has settled. It is worked out from the topology and the
// requests, and compared with what packets do and what `show lsp` says.
#pragma once

#include "tests/pairs/watch.h"

namespace swerve::pairs {

// Each LSP carries traffic if a path that it may use exists, and is protected if it can be.
void judge_settled(World& world, Faults& faults);
// Fails the link, and mends it again. Each LSP that showed `ready` for it must have survived.
void judge_readiness(World& world, Watch& watch, size_t link, Faults& faults);
// Removes every LSP. Nothing may be left.
void judge_teardown(World& world, Faults& faults);

}  // namespace swerve::pairs
