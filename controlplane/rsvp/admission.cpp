#include "controlplane/rsvp/admission.h"

#include "controlplane/rsvp/core.h"
#include "controlplane/rsvp/failure.h"

namespace swerve::rsvp {

Admission::Admission(Core& core) : core_(core), links_(core.local.links.size()) {}

Bandwidth Admission::unreserved(InterfaceId link, uint8_t priority) const {
  return core_.local.interface(link).bandwidth - reserved(link, priority);
}

// RFC 3209 2.5: the shared-explicit LSPs of one session hold only as much as the largest.
te::ByPriority Admission::held_by_session(const Lsp& lsp, const Claim& its_claim) const {
  te::ByPriority shared;
  te::ByPriority own;
  for (const std::unique_ptr<Lsp>& other : core_.lsps.in(lsp.session)) {
    const Claim& claim = other.get() == &lsp ? its_claim : other->claim;
    if (!claim.admitted ||
        other->adjacency->neighbor.interface != lsp.adjacency->neighbor.interface) {
      continue;
    }
    for (size_t priority = claim.hold_priority; priority < te::kPriorities; ++priority) {
      if (claim.shared) {
        shared[priority] = std::max(shared[priority], claim.bandwidth);
      } else {
        own[priority] += claim.bandwidth;
      }
    }
  }
  for (size_t priority = 0; priority < te::kPriorities; ++priority)
    own[priority] += shared[priority];
  return own;
}

void Admission::set_claim(Lsp& lsp, const Claim& claim) {
  if (claim == lsp.claim) return;
  Ledger& ledger = links_[index_of(lsp.adjacency->neighbor.interface)];
  const te::ByPriority before = held_by_session(lsp, lsp.claim);
  const te::ByPriority after = held_by_session(lsp, claim);
  for (size_t priority = 0; priority < te::kPriorities; ++priority) {
    ledger.held[priority] = ledger.held[priority] + after[priority] - before[priority];
  }
  lsp.claim = claim;
  lsp.preemptable.unlink();
  if (claim.bandwidth == Bandwidth{}) return;
  const bool soft = lsp.path->attribute().has(wire::SessionAttribute::kSoftPreemption);
  ledger.holders[claim.hold_priority][soft ? 1 : 0].push_front(lsp);
}

// RFC 3209 4.7.3
bool Admission::admit(Lsp& lsp, const PathState& path) {
  if (lsp.adjacency == nullptr || lsp.soft_preemption) return true;
  const wire::SessionAttribute& attribute = path.attribute();
  const uint8_t setup = std::min(attribute.setup_priority, wire::kLowestPriority);
  const Claim claim{path.bandwidth(), std::min(attribute.hold_priority, setup),
                    attribute.has(wire::SessionAttribute::kSharedExplicit), true};
  if (claim == lsp.claim) return true;
  const InterfaceId link = lsp.adjacency->neighbor.interface;
  if (held_by_session(lsp, claim)[setup] - held_by_session(lsp, lsp.claim)[setup] >
      unreserved(link, setup)) {
    return false;
  }
  set_claim(lsp, claim);
  make_room(link, setup + 1, &lsp);
  return true;
}

// The newest of the worst priority goes first, and the LSP's own session last.
void Admission::make_room(InterfaceId link, size_t best_victim, const Lsp* for_lsp) {
  Ledger& ledger = links_[index_of(link)];
  const auto overbooked = [&] { return reserved(link) > core_.local.interface(link).bandwidth; };
  for (const bool spare_session : {true, false}) {
    for (size_t priority = te::kPriorities; priority-- > best_victim;) {
      for (auto& holders : ledger.holders[priority]) {
        for (auto next = holders.begin(); next != holders.end() && overbooked();) {
          Lsp& victim = *next++;
          if (!spare_session || for_lsp == nullptr || victim.session != for_lsp->session) {
            preempt(victim);
          }
        }
      }
    }
  }
}

// RFC 5712 6.1: a softly preempted LSP forwards on, outside the books, while its head-end moves it.
void Admission::preempt(Lsp& victim) {
  release(victim);
  const Duration grace = core_.local.node.rsvp.soft_preemption;
  if (grace == 0s || !victim.path->attribute().has(wire::SessionAttribute::kSoftPreemption)) {
    return fail(victim, wire::errors::kPreempted);
  }
  victim.soft_preemption =
      std::make_unique<Timer>([lsp = &victim] { fail(*lsp, wire::errors::kPreempted); });
  core_.agenda.after(*victim.soft_preemption, grace);
  core_.journal.note(victim.name(), "softly preempted here");
  report_upstream(victim, error_at(victim, wire::errors::kSoftPreempted));
}

}  // namespace swerve::rsvp
