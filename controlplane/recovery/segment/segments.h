// Segment recovery at one router (RFC 4872, RFC 4873, and shared backups): it gives LSPs their
// roles, and lets the roles find each other.
//
// A Branch watches its stretch of a working LSP. Its RecoveryLsp keeps the recovery LSP up, and
// switches by changing that LSP's Path. The RecoveryTail at the far end connects it to the working
// LSP there, whose Merge keeps that LSP alive, and says so in the Resv. Only then does the traffic
// move.
#pragma once

#include "controlplane/recovery/segment/switching.h"

#include "controlplane/headend/feeds.h"

namespace swerve::recovery {

class Merge;
class Selection;
class RecoveryLsp;
class RecoveryTail;

// What outlives a make-before-break of the working LSP.
struct SessionState {
  explicit SessionState(headend::Identifiers& identifiers) : sharing_id(identifiers) {}

  SwitchCommand command = SwitchCommand::clear;
  headend::TunnelId sharing_id;
  // What its recovery LSP holds, which the next one may share.
  rsvp::Hops held_links;
  Bandwidth held;
};

// A working LSP, as an ASSOCIATION names it.
using LspName = std::pair<IpAddress, uint16_t>;
inline LspName name_of(const rsvp::Lsp& lsp) { return {lsp.sender().address, lsp.sender().lsp_id}; }
// Those that a recovery LSP protects. The one that it carries, if any, comes first.
std::vector<LspName> protected_by(const wire::Extensions& recovery);
// A working LSP at its merge router. The session is unknown until a recovery LSP is bound to it.
using WorkingLsp = std::pair<LspName, std::optional<wire::Session>>;
// The session of a working LSP, if its recovery LSP's Path names that.
std::optional<wire::Session> session_named(const wire::Extensions& recovery,
                                           const LspName& working);
bool protects(const wire::Extensions& recovery, const rsvp::Lsp& working);
// Whether a recovery LSP's Path asks to carry traffic, or its Resv says that it can.
bool is_active(const wire::Extensions& recovery);

struct Segments {
  Segments(rsvp::Core& core, headend::Identifiers& identifiers,
           const headend::Feeds& reverse_traffic)
      : core(core), identifiers(identifiers), reverse_traffic(reverse_traffic) {}

  void assign_roles(rsvp::Lsp& lsp);
  void on_selection(Label selector, const ipc::Selection& selection);
  // For the segments that start here, of the LSPs with this name.
  absl::Status command(const std::string& lsp, SwitchCommand command);
  std::shared_ptr<SessionState> state_of_session(const wire::Session& session);

  rsvp::Core& core;
  headend::Identifiers& identifiers;
  const headend::Feeds& reverse_traffic;
  headend::Feeds extra_traffic{core, identifiers};
  std::multimap<WorkingLsp, Merge*> merges;
  std::multimap<WorkingLsp, RecoveryTail*> recovery_tails;
  std::map<Label, Selection*> selections;
  std::map<std::pair<wire::Association, IpAddress>, std::weak_ptr<RecoveryLsp>>
      groups;  // with their merge routers
  std::map<wire::Session, std::weak_ptr<SessionState>> session_states;
};

template <typename Key, typename Value>
void erase_entry(std::multimap<Key, Value*>& map, const Key& key, const Value* value) {
  const auto [first, last] = map.equal_range(key);
  map.erase(std::find_if(first, last, [&](const auto& entry) { return entry.second == value; }));
}

}  // namespace swerve::recovery
