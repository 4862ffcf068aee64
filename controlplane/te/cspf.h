// Constrained shortest path first.
#pragma once

#include <absl/functional/function_ref.h>

#include "controlplane/te/database.h"

namespace swerve::te {

using Path = std::vector<const Link*>;

// The path of least metric, and then of fewest links, over the links that are admitted.
std::optional<Path> shortest_path(const Database& database, NodeIndex from, NodeIndex to,
                                  absl::FunctionRef<bool(const Link&)> admits,
                                  size_t most_links = SIZE_MAX);

}  // namespace swerve::te
