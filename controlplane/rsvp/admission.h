// The bandwidth of this router's links: admission, sharing within a session, and preemption.
#pragma once

#include <deque>

#include "controlplane/rsvp/lsp.h"
#include "controlplane/te/database.h"

namespace swerve::rsvp {

class Admission {
 public:
  explicit Admission(Core& core);

  // Makes the LSP's claim what `path` asks for, and preempts others if need be. If it is false,
  // nothing has changed.
  bool admit(Lsp& lsp, const PathState& path, InterfaceId way_back);
  void release(Lsp& lsp);
  // For a link whose bandwidth has been lowered.
  void shed_excess(InterfaceId link) { make_room(link, 0, nullptr); }

  // By LSPs whose hold priority is this one or better.
  Bandwidth reserved(InterfaceId link, uint8_t priority = wire::kLowestPriority) const {
    return links_[index_of(link)].held[priority];
  }
  Bandwidth unreserved(InterfaceId link, uint8_t priority) const;

 private:
  struct Ledger {
    te::ByPriority held;
    // By hold priority, and then those that ask for soft preemption apart from the rest.
    std::array<std::array<List<Hold, &Hold::preemptable>, 2>, te::kPriorities> holders;
  };

  te::ByPriority held_by_session(const Hold& hold, const Claim& its_claim, InterfaceId link) const;
  bool fits(const Hold& hold, const Claim& claim, uint8_t setup_priority) const;
  void set_claim(Hold& hold, const Claim& claim);
  void make_room(InterfaceId link, size_t best_victim, const Lsp* for_lsp);
  void preempt(Lsp& victim);

  Core& core_;
  std::deque<Ledger> links_;
};

}  // namespace swerve::rsvp
