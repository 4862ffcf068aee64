// Finds the working LSP that a recovery LSP means, at the merge router.
//
// A recovery ASSOCIATION has only a sender and an LSP ID, and a head-end may use one LSP ID in all
// its tunnels. A wrong guess would deliver one customer's traffic to another.
#pragma once

#include "controlplane/recovery/segment/merge_table.h"

namespace swerve::recovery {

// None if no LSP fits, or several do. Until `has_waited`, an LSP of another name does not fit
// either, since the right one may be yet to come.
std::optional<wire::Session> find_working_session(const MergeTable& table,
                                                  const rsvp::Lsp& recovery, const LspName& name,
                                                  bool has_waited);

}  // namespace swerve::recovery
