// Rebuilds a working LSP at its merge router after a restart, when a failure upstream keeps its
// Path away. The LSP then lives for as long as its recovery LSP does.
#pragma once

#include "controlplane/recovery/segment/merge_table.h"

namespace swerve::recovery {

// The session of the LSP that it has made, if it knows enough to make one.
std::optional<wire::Session> revive_working_lsp(MergeTable& table, const rsvp::Lsp& recovery,
                                                const WorkingLsp& working);

}  // namespace swerve::recovery
