// Which Paths make one LSP here, and which of them goes on (RFC 4090 7.1 and 8.1).
#pragma once

#include "controlplane/signalling/core.h"

namespace swerve::rsvp {

// The protected LSP that a backup with a sender of its own belongs to, if any.
Lsp* find_protected(Core& core, const wire::Session& session, const PathState& backup,
                    bool through_bypass);

// The LSP with this sender and next hop, which is made if need be. Null if a limit is reached.
// With neither a next hop nor a bypass, it ends here.
Lsp* lsp_for(Core& core, const wire::Session& session, const std::shared_ptr<const PathState>& path,
             const std::optional<Neighbor>& next_hop, const TunnelHop* through = nullptr);

// Null if the limit is reached.
Upstream* add_upstream(Lsp& lsp, std::shared_ptr<const PathState> path);

// The upstream side whose Path goes downstream, or null if the present Path is to stay. Refuses
// the detours that cannot merge.
Upstream* choose_final_path(Lsp& lsp);

// Whether an error is about the route of a detour that had merged with this one, and has gone.
bool is_about_other_detour(const Lsp& lsp, const wire::ErrorSpec& error);
wire::Detour merged_detour(const Lsp& lsp);

}  // namespace swerve::rsvp
