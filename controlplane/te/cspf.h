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
// The same, but first of least penalty. A link with none is not admitted. It is up to 1,024.
std::optional<Path> least_penalised_path(
    const Database& database, NodeIndex from, NodeIndex to,
    absl::FunctionRef<std::optional<uint32_t>(const Link&)> penalty, size_t most_links);
// The two paths of least metric together that share no link, and if asked no router but their
// ends. The shorter comes first.
std::optional<std::array<Path, 2>> disjoint_pair(const Database& database, NodeIndex from,
                                                 NodeIndex to,
                                                 absl::FunctionRef<bool(const Link&)> admits,
                                                 bool node_disjoint);

}  // namespace swerve::te
