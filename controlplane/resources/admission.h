// The bandwidth of this router's links: admission, sharing within a session, and preemption.
#pragma once

#include <deque>

#include "controlplane/lsp/lsp.h"
#include "controlplane/te/database.h"

namespace swerve::rsvp {

class Admission {
 public:
  explicit Admission(Core& core);

  // Makes the LSP's claim what `path` asks for, and preempts others if need be. If a link has no
  // room, nothing has changed, and that link is the result.
  std::optional<InterfaceId> admit(Lsp& lsp, const PathState& path, InterfaceId reverse_forwarding);
  void release(Lsp& lsp);
  // For a link whose bandwidth has been lowered.
  void shed_excess(InterfaceId link) { make_room(link, 0, nullptr); }

  // By LSPs whose hold priority is this one or better.
  Bandwidth reserved(InterfaceId link, uint8_t priority = wire::kLowestPriority) const {
    return working(link, priority) + backups(link).needed(priority);
  }
  // All but the backups that share.
  Bandwidth working(InterfaceId link, uint8_t priority = wire::kLowestPriority) const {
    return links_[index_of(link)].held[priority];
  }
  const te::BackupBook& backups(InterfaceId link) const { return links_[index_of(link)].backups; }
  Bandwidth unreserved(InterfaceId link, uint8_t priority) const;

 private:
  struct Ledger {
    te::ByPriority held;
    te::BackupBook backups;
    List<Hold, &Hold::preemptable> standing_by;
    // By hold priority, and then those that ask for soft preemption apart from the rest.
    std::array<std::array<List<Hold, &Hold::preemptable>, 2>, te::kPriorities> holders;
  };

  Claim claim_for(const Lsp& lsp, const PathState& path) const;
  void account(const Lsp& lsp, InterfaceId link, bool adding);
  // Sets the claim if it fits.
  bool take(Hold& hold, const Claim& claim, uint8_t setup_priority);
  void associate(Lsp& lsp, std::optional<wire::Association> association);
  void join_sharers(Lsp& lsp, const PathState& path);
  void displace_sharers(InterfaceId link, size_t best_victim, const Lsp* spared);
  bool is_overbooked(InterfaceId link) const;
  void set_claim(Hold& hold, const Claim& claim);
  void make_room(InterfaceId link, size_t best_victim, const Lsp* for_lsp);
  void preempt(Lsp& victim);

  Core& core_;
  std::deque<Ledger> links_;
  std::map<wire::Association, std::vector<Lsp*>> associates_;
};

}  // namespace swerve::rsvp
