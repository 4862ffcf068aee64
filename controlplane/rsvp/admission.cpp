#include "controlplane/rsvp/admission.h"

#include "controlplane/rsvp/core.h"
#include "controlplane/rsvp/failure.h"

namespace swerve::rsvp {

Admission::Admission(Core& core) : core_(core), links_(core.local.links.size()) {}

Bandwidth Admission::unreserved(InterfaceId link, uint8_t priority) const {
  return core_.local.interface(link).bandwidth - reserved(link, priority);
}

// RFC 3209 2.5: the shared-explicit LSPs of one session hold only as much as the largest.
te::ByPriority Admission::held_by_session(const Hold& hold, const Claim& its_claim,
                                          InterfaceId link) const {
  te::ByPriority shared;
  te::ByPriority own;
  const auto count = [&](const Hold& other) {
    const Claim& claim = &other == &hold ? its_claim : other;
    if (!claim.admitted || claim.link != link) return;
    for (size_t priority = claim.hold_priority; priority < te::kPriorities; ++priority) {
      if (claim.shared) {
        shared[priority] = std::max(shared[priority], claim.bandwidth);
      } else {
        own[priority] += claim.bandwidth;
      }
    }
  };
  for (const std::unique_ptr<Lsp>& other : core_.lsps.in(hold.lsp.session)) {
    count(other->claim);
    if (other->gmpls) count(other->gmpls->reverse_claim);
  }
  for (size_t priority = 0; priority < te::kPriorities; ++priority)
    own[priority] += shared[priority];
  return own;
}

void Admission::set_claim(Hold& hold, const Claim& claim) {
  if (claim == hold) return;
  if (claim.admitted && hold.admitted && claim.link != hold.link) set_claim(hold, {});
  const InterfaceId link = claim.admitted ? claim.link : hold.link;
  Ledger& ledger = links_[index_of(link)];
  const te::ByPriority before = held_by_session(hold, hold, link);
  const te::ByPriority after = held_by_session(hold, claim, link);
  for (size_t priority = 0; priority < te::kPriorities; ++priority) {
    ledger.held[priority] = ledger.held[priority] + after[priority] - before[priority];
  }
  static_cast<Claim&>(hold) = claim;
  hold.preemptable.unlink();
  if (claim.bandwidth == Bandwidth{}) return;
  const bool soft = hold.lsp.path->attribute().has(wire::SessionAttribute::kSoftPreemption);
  ledger.holders[claim.hold_priority][soft ? 1 : 0].push_front(hold);
}

void Admission::release(Lsp& lsp) {
  set_claim(lsp.claim, {});
  if (lsp.gmpls) set_claim(lsp.gmpls->reverse_claim, {});
}

bool Admission::fits(const Hold& hold, const Claim& claim, uint8_t setup) const {
  return claim == hold || held_by_session(hold, claim, claim.link)[setup] -
                                  held_by_session(hold, hold, claim.link)[setup] <=
                              unreserved(claim.link, setup);
}

// RFC 3209 4.7.3
bool Admission::admit(Lsp& lsp, const PathState& path, InterfaceId way_back) {
  if (lsp.soft_preemption) return true;
  const wire::SessionAttribute& attribute = path.attribute();
  const uint8_t setup = std::min(attribute.setup_priority, wire::kLowestPriority);
  const auto claim_on = [&](InterfaceId link) {
    return Claim{link, path.bandwidth(), std::min(attribute.hold_priority, setup),
                 attribute.has(wire::SessionAttribute::kSharedExplicit), true};
  };
  absl::InlinedVector<std::pair<Hold*, Claim>, 2> wanted;
  if (lsp.adjacency != nullptr)
    wanted.emplace_back(&lsp.claim, claim_on(lsp.adjacency->neighbor.interface));
  if (way_back != kNoInterface) wanted.emplace_back(&lsp.gmpls->reverse_claim, claim_on(way_back));
  for (const auto& [hold, claim] : wanted) {
    if (!fits(*hold, claim, setup)) return false;
  }
  for (const auto& [hold, claim] : wanted) {
    if (claim == *hold) continue;
    set_claim(*hold, claim);
    make_room(claim.link, setup + 1, &lsp);
  }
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
          Lsp& victim = next->lsp;
          while (next != holders.end() && &next->lsp == &victim) ++next;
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
