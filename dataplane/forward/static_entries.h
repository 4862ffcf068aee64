// The `static` section of the node file, in the tables.
#pragma once

#include <absl/status/status.h>

#include "dataplane/forward/tables.h"

namespace swerve::dataplane {

// Fails if signalling has a label that the section wants.
absl::Status check_static(const Tables& tables, const config::StaticTables& wanted);

// Entries that stay the same keep their counters, and no packet of theirs is lost.
absl::Status replace_static(Tables& tables, const config::StaticTables& old,
                            const config::StaticTables& wanted);

}  // namespace swerve::dataplane
