// Where segments end at one router: the working LSPs, and the recovery LSPs that are bound to them.
#pragma once

#include "controlplane/gmpls/notifier.h"
#include "controlplane/headend/feeds.h"
#include "controlplane/recovery/segment/handshake.h"
#include "controlplane/recovery/segment/one_plus_one.h"
#include "controlplane/restart/restart.h"
#include "controlplane/signalling/own_lsp.h"

namespace swerve::recovery {

// A working LSP at its merge router. The session is unknown until a recovery LSP is bound to it.
using WorkingLsp = std::pair<LspName, std::optional<wire::Session>>;

// A recovery LSP at its merge router, as the working LSPs see it.
class RecoveryEnd : public rsvp::LspExtension {
 public:
  using LspExtension::LspExtension;

  wire::Protection protection() const { return lsp_.path->extensions().recovery(); }
  bool selects() const { return protection().type() >= wire::RecoveryType::one_plus_one; }
  // The LSP whose traffic it is to carry.
  const std::optional<LspName>& carried() const { return carried_; }
  // None while it is bound to no LSP of that name.
  std::optional<wire::Session> session_of(const LspName& name) const {
    const auto bound =
        absl::c_find_if(working_, [&](const WorkingLsp& one) { return one.first == name; });
    return bound != working_.end() ? bound->second : std::nullopt;
  }
  const std::vector<WorkingLsp>& working() const { return working_; }

  virtual bool can_merge_into(const rsvp::Lsp& working) const = 0;
  // RFC 4872 7.2: a Notify switches the recovery LSP, unless its Path has the N bit or activates
  // it.
  bool follows_notify() const {
    return protection().type() >= wire::RecoveryType::extra_traffic &&
           !protection().has(wire::Protection::kNotifyOnly);
  }
  virtual void on_request(const LspName& working, bool switching_over) = 0;
  // RFC 4872 13 A and B: no working LSP may use it.
  bool is_locked_out() const {
    return locks_out_normal_ || lsp_.path->extensions().admin().has(wire::AdminStatus::kLockout);
  }
  FarEnd branch() const { return {lsp_.sender().address, lsp_.main_side().previous_hop()}; }

 protected:
  std::vector<WorkingLsp> working_;
  std::optional<LspName> carried_;
  bool locks_out_normal_ = false;
};

struct MergeTable {
  const rsvp::Pathfinder& pathfinder;
  const rsvp::LspTable& lsps;
  const rsvp::Originator& originator;
  rsvp::Restart& restart;
  rsvp::Notifier& notifier;
  Monitors& monitors;
  const headend::Feeds& reverse_traffic;
  std::multimap<WorkingLsp, rsvp::Lsp*> merges;
  std::multimap<WorkingLsp, RecoveryEnd*> recovery_tails;
};

template <typename Value>
void erase_entry(std::multimap<WorkingLsp, Value*>& map, const WorkingLsp& key,
                 const Value& value) {
  const auto [first, last] = map.equal_range(key);
  map.erase(std::find_if(first, last, [&](const auto& entry) { return entry.second == &value; }));
}

}  // namespace swerve::recovery
