#include "controlplane/resources/admission.h"

#include <absl/algorithm/container.h>
#include <absl/container/inlined_vector.h>

namespace swerve::rsvp {
namespace {

absl::InlinedVector<const Holder*, 4> sharers_of(const Holder& holder) {
  absl::InlinedVector<const Holder*, 4> ring{&holder};
  while (ring.back()->next_sharer != &holder) ring.push_back(ring.back()->next_sharer);
  return ring;
}

// What the holders of one ring have on one link.
struct Total {
  void add(const Claim& claim) {
    for (size_t priority = claim.hold_priority; priority < te::kPriorities; ++priority) {
      if (claim.shared) {
        shared[priority] = std::max(shared[priority], claim.bandwidth);
      } else {
        own[priority] += claim.bandwidth;
      }
    }
  }
  void enter(te::ByPriority& books, bool adding) const {
    for (size_t priority = 0; priority < te::kPriorities; ++priority) {
      const Bandwidth total = own[priority] + shared[priority];
      books[priority] = adding ? books[priority] + total : books[priority] - total;
    }
  }

  te::ByPriority shared;
  te::ByPriority own;
};

using Bookings = absl::InlinedVector<te::BackupBook::Booking, 2>;

// Backups of one ring that the same failures would use count as the largest of them.
void book(const Claim& claim, Bookings& bookings) {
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
}

}  // namespace

std::optional<uint8_t> Admission::Ledger::last_lender(uint8_t priority) const {
  for (size_t lender = priority + 1; lender-- > 0;) {
    if (lenders[lender] > 0) return lender;
  }
  return std::nullopt;
}

// Lenders of the worse priorities may count as keeping their bandwidth, where that needs less.
Bandwidth Admission::reserved(InterfaceId link, uint8_t priority) const {
  const Ledger& ledger = links_[index_of(link)];
  const std::optional<uint8_t> last = ledger.last_lender(priority);
  if (!last) return ledger.with_lenders(priority);
  Bandwidth least = std::max(ledger.with_lenders(*last), ledger.without_lenders(priority));
  for (uint8_t lender = 0; lender < *last; ++lender) {
    const Bandwidth lent = ledger.held[lender] - ledger.kept[lender];
    least = std::min(least,
                     std::max(ledger.with_lenders(lender), ledger.with_lenders(priority) - lent));
  }
  return least;
}

Bandwidth Admission::unreserved(InterfaceId link, uint8_t priority) const {
  const Ledger& ledger = links_[index_of(link)];
  const bool may_borrow = ledger.last_lender(priority).value_or(priority) < priority;
  return local_.interface(link).bandwidth -
         (may_borrow ? ledger.without_lenders(priority) : ledger.with_lenders(priority));
}

bool Admission::is_overbooked_by_backups(InterfaceId link) const {
  const Ledger& ledger = links_[index_of(link)];
  const uint8_t worst = ledger.backups_that_keep > 0
                            ? wire::kLowestPriority
                            : ledger.last_lender(wire::kLowestPriority).value_or(0);
  return is_overbooked(link) && ledger.with_lenders(worst) > local_.interface(link).bandwidth;
}

void Admission::share(Holder& holder, Holder& other) {
  if (holder.next_sharer == &holder && !holder.holds_bandwidth() && other.holds_bandwidth() &&
      sharers_of(other).size() < kMostSharers)
    std::swap(holder.next_sharer, other.next_sharer);
}

// RFC 3209 2.5: sharers hold only as much as the largest, so they enter and leave the books
// together.
void Admission::account(const Holder& holder, InterfaceId link, bool adding) {
  Ledger& ledger = links_[index_of(link)];
  Total all;
  Total kept;
  Bookings bookings;
  const auto count = [&](const Claim& claim) {
    if (claim.link != link) return;
    if (claim.lends) ledger.lenders[claim.hold_priority] += adding ? 1 : -1;
    if (!claim.lends && claim.exposure) ledger.backups_that_keep += adding ? 1 : -1;
    if (claim.exposure) return book(claim, bookings);
    all.add(claim);
    if (!claim.lends) kept.add(claim);
  };
  for (const Holder* sharer : sharers_of(holder)) {
    count(sharer->onward_hold);
    if (sharer->reverse_hold) count(*sharer->reverse_hold);
  }
  all.enter(ledger.held, adding);
  kept.enter(ledger.kept, adding);
  for (te::BackupBook::Booking& booking : bookings) {
    booking.bandwidth = booking.bandwidth - all.shared[booking.priority];
    adding ? ledger.backups.add(booking) : ledger.backups.remove(booking);
  }
}

void Admission::set_claim(Hold& hold, const Claim& claim) {
  if (claim == hold) return;
  if (claim.admitted() && hold.admitted() && claim.link != hold.link) set_claim(hold, {});
  const InterfaceId link = claim.admitted() ? claim.link : hold.link;
  account(hold.holder, link, false);
  static_cast<Claim&>(hold) = claim;
  account(hold.holder, link, true);
  hold.preemptable.unlink();
  if (claim.bandwidth == Bandwidth{}) return;
  Ledger& ledger = links_[index_of(link)];
  (claim.exposure ? ledger.standing_by
                  : ledger.holds[claim.hold_priority][claim.preempted_softly ? 1 : 0])
      .push_front(hold);
}

void Admission::release(Holder& holder) {
  set_claim(holder.onward_hold, {});
  if (holder.reverse_hold) set_claim(*holder.reverse_hold, {});
  Holder* before = &holder;
  while (before->next_sharer != &holder) before = before->next_sharer;
  before->next_sharer = std::exchange(holder.next_sharer, &holder);
}

// A backup that becomes active takes what was kept for it, though others had counted on that too.
bool Admission::take(Hold& hold, const Claim& claim, uint8_t setup) {
  if (claim == hold) return true;
  const Claim old = hold;
  const bool activates = (old.exposure && !claim.exposure) || (old.lends && !claim.lends);
  const auto taken = [&] {
    return activates ? working(claim.link, setup) : reserved(claim.link, setup);
  };
  const Bandwidth before = taken();
  set_claim(hold, claim);
  const bool fits = taken() <= std::max(before, local_.interface(claim.link).bandwidth);
  if (!fits) set_claim(hold, old);
  return fits;
}

Admission::Result Admission::admit(Holder& holder, const BandwidthRequest& request) {
  const Claim old = holder.onward_hold;
  // RFC 4872 10: those who have borrowed the bandwidth lose it, whatever the setup priority is.
  Result result{.has_reclaimed =
                    (old.lends || (holder.reverse_hold && holder.reverse_hold->lends)) &&
                    !request.claim.lends};
  const uint8_t setup = result.has_reclaimed ? request.claim.hold_priority : request.setup_priority;
  if (request.claim.admitted() && !take(holder.onward_hold, request.claim, setup))
    return {request.claim.link};
  if (request.reverse_link != kNoInterface) {
    if (!holder.reverse_hold) holder.reverse_hold = std::make_unique<Hold>(holder);
    Claim reverse = request.claim;
    reverse.link = request.reverse_link;
    if (!take(*holder.reverse_hold, reverse, setup)) {
      set_claim(holder.onward_hold, old);
      return {reverse.link};
    }
  }
  for (const InterfaceId link : {request.claim.link, request.reverse_link}) {
    if (link != kNoInterface && is_overbooked(link))
      make_room(link, setup + 1, &holder, result.victims);
  }
  return result;
}

std::vector<Victim> Admission::shed_excess(InterfaceId link) {
  std::vector<Victim> victims;
  make_room(link, 0, nullptr, victims);
  return victims;
}

// RFC 4872 9: the backups whose failure no longer has room must look for another way.
void Admission::displace_sharers(InterfaceId link, size_t best_victim, const Holder* spared,
                                 std::vector<Victim>& victims) {
  Ledger& ledger = links_[index_of(link)];
  while (is_overbooked_by_backups(link)) {
    const te::Failure deciding = ledger.backups.deciding_failure();
    const auto victim = absl::c_find_if(ledger.standing_by, [&](const Hold& hold) {
      return hold.hold_priority >= best_victim && &hold.holder != spared &&
             hold.exposure->is_hit_by(deciding);
    });
    if (victim == ledger.standing_by.end()) return;
    release(victims.emplace_back(Victim{victim->holder, true}).holder);
  }
}

// Backups that stand by go first, then the newest of the worst priority, and the spared holder's
// own sharers last. What is still too much then is a backup that has become active, and its sharers
// go.
void Admission::make_room(InterfaceId link, size_t best_victim, const Holder* spared,
                          std::vector<Victim>& victims) {
  displace_sharers(link, best_victim, spared, victims);
  for (const bool spares_sharers : {true, false}) {
    for (size_t priority = te::kPriorities; priority-- > best_victim;) {
      for (auto& holds : links_[index_of(link)].holds[priority]) {
        for (auto next = holds.begin(); next != holds.end() && is_overbooked(link);) {
          Holder& victim = next->holder;
          while (next != holds.end() && &next->holder == &victim) ++next;
          if (!spares_sharers || spared == nullptr ||
              !absl::c_linear_search(sharers_of(*spared), &victim))
            release(victims.emplace_back(Victim{victim}).holder);
        }
      }
    }
  }
  displace_sharers(link, 0, spared, victims);
}

}  // namespace swerve::rsvp
