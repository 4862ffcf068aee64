// What a Path's GMPLS objects say about its LSP (RFC 3473, RFC 4872 and RFC 4873).
#pragma once

#include "common/config/lsp_config.h"
#include "controlplane/lsp/lsp.h"

namespace swerve::rsvp {

// As the working LSP or the recovery LSP of a segment, or of a shared backup.
bool takes_part_in_recovery(const PathState& path);
// Whether some router upstream has a recovery LSP round the link that this Path came by.
bool is_in_segment(const PathState& path);
inline bool may_be_rerouted(const PathState& path) {
  return path.wants_protection() || takes_part_in_recovery(path);
}
Conventions conventions_for(const PathState& path);
// `none` if the Path asks for no segments.
config::ProtectionMethod segment_method_of(const PathState& path);
bool has_association(const wire::Extensions& objects, uint16_t type);

// A working LSP, as an ASSOCIATION names it.
using LspName = std::pair<IpAddress, uint16_t>;
inline LspName name_of(const Lsp& lsp) { return {lsp.sender().address, lsp.sender().lsp_id}; }
// The LSPs that a recovery LSP protects. The one that it carries, if any, comes first.
std::vector<LspName> protected_by(const wire::Extensions& recovery);
// The session of a working LSP, if its recovery LSP's Path names that.
std::optional<wire::Session> session_named(const wire::Extensions& recovery,
                                           const LspName& working);
bool protects(const wire::Extensions& recovery, const Lsp& working);
// Whether a recovery LSP's Path asks to carry traffic, or its Resv says that it can.
bool is_active(const wire::Extensions& recovery);

// In a recovery LSP's Resv: its merge router switches as the Path says, and confirms in the Resv.
inline wire::Association shortcut_offer_for(const Lsp& recovery) {
  return {wire::Association::kRecovery, recovery.sender().lsp_id, recovery.session.endpoint};
}

wire::AdminStatus status_for(config::AdminState state);
config::AdminState state_of(const wire::AdminStatus& status);

}  // namespace swerve::rsvp
