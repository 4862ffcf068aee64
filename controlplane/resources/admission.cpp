#include "controlplane/resources/admission.h"

#include <absl/algorithm/container.h>
#include "controlplane/signalling/core.h"
#include "controlplane/signalling/failure.h"

namespace swerve::rsvp {

static bool holds_bandwidth(const Lsp& lsp) {
  return lsp.claim.admitted || (lsp.gmpls && lsp.gmpls->reverse_claim.admitted);
}

Admission::Admission(Core& core) : core_(core), links_(core.local.links.size()) {}

Bandwidth Admission::unreserved(InterfaceId link, uint8_t priority) const {
  return core_.local.interface(link).bandwidth - reserved(link, priority);
}

bool Admission::is_overbooked(InterfaceId link) const {
  return reserved(link) > core_.local.interface(link).bandwidth;
}

// RFC 3209 2.5: the shared-explicit LSPs of one session hold only as much as the largest, and so do
// those that are associated for that (RFC 4873 3.2.2). So they enter and leave the books together.
void Admission::account(const Lsp& lsp, InterfaceId link, bool adding) {
  te::ByPriority shared;
  te::ByPriority own;
  absl::InlinedVector<te::BackupBook::Booking, 2> bookings;
  const auto count_claim = [&](const Claim& claim) {
    if (!claim.admitted || claim.link != link) return;
    if (claim.exposure) {
      const auto same = absl::c_find_if(bookings, [&](const auto& other) {
        return claim.shared && other.exposure->hits == claim.exposure->hits;
      });
      if (same == bookings.end())
        return bookings.push_back({claim.exposure, claim.bandwidth, claim.hold_priority});
      // The choice must not depend on where the walk round the ring starts.
      const auto breadth = [](const auto& exposure) {
        return std::pair(exposure->covered.size(), exposure.get());
      };
      *same = {breadth(claim.exposure) > breadth(same->exposure) ? claim.exposure : same->exposure,
               std::max(same->bandwidth, claim.bandwidth),
               std::min(same->priority, claim.hold_priority)};
      return;
    }
    for (size_t priority = claim.hold_priority; priority < te::kPriorities; ++priority) {
      if (claim.shared) {
        shared[priority] = std::max(shared[priority], claim.bandwidth);
      } else {
        own[priority] += claim.bandwidth;
      }
    }
  };
  const Lsp* sharer = &lsp;
  do {
    count_claim(sharer->claim);
    if (sharer->gmpls) count_claim(sharer->gmpls->reverse_claim);
    sharer = sharer->next_sharer;
  } while (sharer != &lsp);

  Ledger& ledger = links_[index_of(link)];
  for (size_t priority = 0; priority < te::kPriorities; ++priority) {
    const Bandwidth total = own[priority] + shared[priority];
    ledger.held[priority] = adding ? ledger.held[priority] + total : ledger.held[priority] - total;
  }
  for (te::BackupBook::Booking& booking : bookings) {
    booking.bandwidth = booking.bandwidth - shared[booking.priority];
    adding ? ledger.backups.add(booking) : ledger.backups.remove(booking);
  }
}

void Admission::set_claim(Hold& hold, const Claim& claim) {
  if (claim == hold) return;
  if (claim.admitted && hold.admitted && claim.link != hold.link) set_claim(hold, {});
  const InterfaceId link = claim.admitted ? claim.link : hold.link;
  account(hold.lsp, link, false);
  static_cast<Claim&>(hold) = claim;
  account(hold.lsp, link, true);
  hold.preemptable.unlink();
  if (claim.bandwidth == Bandwidth{}) return;
  Ledger& ledger = links_[index_of(link)];
  const bool soft = hold.lsp.path->attribute().has(wire::SessionAttribute::kSoftPreemption);
  (claim.exposure ? ledger.standing_by : ledger.holders[claim.hold_priority][soft ? 1 : 0])
      .push_front(hold);
}

void Admission::release(Lsp& lsp) {
  set_claim(lsp.claim, {});
  if (lsp.gmpls) {
    set_claim(lsp.gmpls->reverse_claim, {});
    associate(lsp, std::nullopt);
  }
  Lsp* before = &lsp;
  while (before->next_sharer != &lsp) before = before->next_sharer;
  before->next_sharer = std::exchange(lsp.next_sharer, &lsp);
}

// The LSP must hold nothing. It joins the others of its session, or failing that its associates.
void Admission::join_sharers(Lsp& lsp, const PathState& path) {
  const auto join = [&](Lsp& other) {
    if (&other == &lsp || lsp.next_sharer != &lsp || !holds_bandwidth(other)) return;
    size_t count = 1;
    for (const Lsp* sharer = other.next_sharer; sharer != &other; sharer = sharer->next_sharer)
      ++count;
    if (count < LspTable::kMostPerSession) std::swap(lsp.next_sharer, other.next_sharer);
  };
  for (const std::unique_ptr<Lsp>& other : core_.lsps.in(lsp.session)) join(*other);
  if (!lsp.gmpls) return;
  for (const wire::Association& association : path.extensions().associations) {
    if (association.type == wire::Association::kResourceSharing && !lsp.gmpls->shares_with)
      associate(lsp, association);
  }
  if (!lsp.gmpls->shares_with) return;
  for (Lsp* other : associates_.at(*lsp.gmpls->shares_with)) join(*other);
}

// The LSP must hold nothing.
void Admission::associate(Lsp& lsp, std::optional<wire::Association> association) {
  if (association && associates_[*association].size() >= LspTable::kMostPerSession)
    association.reset();
  if (association) associates_[*association].push_back(&lsp);
  const std::optional<wire::Association> old = std::exchange(lsp.gmpls->shares_with, association);
  if (!old) return;
  std::erase(associates_[*old], &lsp);
  if (associates_[*old].empty()) associates_.erase(*old);
}

// A backup that becomes active takes what was kept for it, though others had counted on that too.
bool Admission::take(Hold& hold, const Claim& claim, uint8_t setup) {
  if (claim == hold) return true;
  const Claim old = hold;
  const bool activates = old.exposure && !claim.exposure;
  const auto taken = [&] {
    return activates ? working(claim.link, setup) : reserved(claim.link, setup);
  };
  const Bandwidth before = taken();
  set_claim(hold, claim);
  const bool fits = taken() <= std::max(before, core_.local.interface(claim.link).bandwidth);
  if (!fits) set_claim(hold, old);
  return fits;
}

// A backup shares if it stands by, and says what it protects in terms that the database has.
Claim Admission::claim_for(const Lsp& lsp, const PathState& path) const {
  const wire::SessionAttribute& attribute = path.attribute();
  Claim claim{.bandwidth = path.bandwidth(),
              .hold_priority = std::min(
                  {attribute.hold_priority, attribute.setup_priority, wire::kLowestPriority}),
              .shared = attribute.has(wire::SessionAttribute::kSharedExplicit),
              .admitted = true};
  const wire::Extensions& more = path.extensions();
  const bool is_shared_backup =
      more.backup && more.backup->standby == true && more.backup->active_route;
  if (!is_shared_backup && more.primary_routes.size() != 1) return claim;
  // The database forgets a link that has failed, so what is known is kept.
  claim.exposure = lsp.claim.exposure ? lsp.claim.exposure
                   : lsp.gmpls        ? lsp.gmpls->reverse_claim.exposure
                                      : nullptr;
  const wire::Extensions& old = lsp.path->extensions();
  if (claim.exposure && old.backup == more.backup && old.primary_routes == more.primary_routes)
    return claim;
  claim.exposure =
      is_shared_backup
          ? te::Exposure::of(
                *core_.database, *more.backup->active_route,
                more.backup->failures.empty() ? te::every_failure() : more.backup->failures)
          : te::Exposure::of(*core_.database, more.primary_routes[0], te::every_failure());
  return claim;
}

// RFC 3209 4.7.3
std::optional<InterfaceId> Admission::admit(Lsp& lsp, const PathState& path,
                                            InterfaceId reverse_forwarding) {
  if (lsp.soft_preemption) return std::nullopt;
  const uint8_t setup = std::min(path.attribute().setup_priority, wire::kLowestPriority);
  if (!holds_bandwidth(lsp)) join_sharers(lsp, path);
  Claim claim = claim_for(lsp, path);
  const Claim old = lsp.claim;
  const InterfaceId onward =
      lsp.adjacency != nullptr ? lsp.adjacency->neighbor.interface : kNoInterface;
  claim.link = onward;
  if (onward != kNoInterface && !take(lsp.claim, claim, setup)) return onward;
  claim.link = reverse_forwarding;
  if (reverse_forwarding != kNoInterface && !take(lsp.gmpls->reverse_claim, claim, setup)) {
    set_claim(lsp.claim, old);
    return reverse_forwarding;
  }
  for (const InterfaceId link : {onward, reverse_forwarding}) {
    if (link != kNoInterface && is_overbooked(link)) make_room(link, setup + 1, &lsp);
  }
  return std::nullopt;
}

// RFC 4872 9: those whose failure no longer has room are told, and look for another way.
void Admission::displace_sharers(InterfaceId link, size_t best_victim, const Lsp* spared) {
  Ledger& ledger = links_[index_of(link)];
  while (is_overbooked(link)) {
    const te::Failure deciding = ledger.backups.deciding_failure();
    const auto victim = absl::c_find_if(ledger.standing_by, [&](const Hold& hold) {
      return hold.hold_priority >= best_victim && &hold.lsp != spared &&
             hold.exposure->is_hit_by(deciding);
    });
    if (victim == ledger.standing_by.end()) return;
    Lsp& lsp = victim->lsp;
    release(lsp);
    fail(lsp, wire::errors::kLspAdmissionFailure);
  }
}

// Backups that stand by go first, then the newest of the worst priority, and the LSP's own session
// last. What is still too much then is a backup that has become active, and its sharers go.
void Admission::make_room(InterfaceId link, size_t best_victim, const Lsp* for_lsp) {
  Ledger& ledger = links_[index_of(link)];
  displace_sharers(link, best_victim, for_lsp);
  for (const bool spare_session : {true, false}) {
    for (size_t priority = te::kPriorities; priority-- > best_victim;) {
      for (auto& holders : ledger.holders[priority]) {
        for (auto next = holders.begin(); next != holders.end() && is_overbooked(link);) {
          Lsp& victim = next->lsp;
          while (next != holders.end() && &next->lsp == &victim) ++next;
          if (!spare_session || for_lsp == nullptr || victim.session != for_lsp->session) {
            preempt(victim);
          }
        }
      }
    }
  }
  displace_sharers(link, 0, for_lsp);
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
  core_.scheduler.after(*victim.soft_preemption, grace);
  core_.journal.note(victim.name(), "softly preempted here");
  report_upstream(victim, error_at(victim, wire::errors::kSoftPreempted));
}

}  // namespace swerve::rsvp
