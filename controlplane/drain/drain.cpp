#include "controlplane/drain/drain.h"

#include "controlplane/signalling/core.h"
#include "controlplane/signalling/failure.h"

namespace swerve::rsvp {
namespace {

constexpr Duration kReminderPeriod = 20s;

const Upstream* side_on(const Lsp& lsp, InterfaceId link) {
  for (const std::unique_ptr<Upstream>& side : lsp.upstreams) {
    if (!side->cut_off && side->adjacency != nullptr && side->adjacency->neighbor.interface == link)
      return side.get();
  }
  return nullptr;
}

}  // namespace

void Drain::set(InterfaceId link, bool drained) {
  if (drained ? !drained_.insert(link).second : drained_.erase(link) == 0) return;
  core_.journal.note("", (link == kNoInterface ? "the router" : core_.local.interface(link).name) +
                             (drained ? " is being drained" : " is no longer drained"));
  remind();
}

bool Drain::is_in_the_way(const Lsp& lsp, InterfaceId link) const {
  if (link == kNoInterface) return lsp.has_previous_hop() && !lsp.is_tail();
  return side_on(lsp, link) != nullptr ||
         (lsp.adjacency != nullptr && lsp.adjacency->neighbor.interface == link && !lsp.repair);
}

void Drain::remind() {
  core_.lsps.for_each([&](Lsp& lsp) {
    lsp.warned_of_drain = false;
    if (!drained_.empty()) lsp.touch();
  });
  if (!drained_.empty()) core_.scheduler.after(reminder_, kReminderPeriod);
}

// The error's address is our end of the link, which tells a link that arrives from one that leaves.
void Drain::warn(Lsp& lsp) {
  if (lsp.warned_of_drain) return;
  for (const InterfaceId link : drained_) {
    if (!is_in_the_way(lsp, link)) continue;
    lsp.warned_of_drain = true;
    wire::ErrorSpec notice = error_at(lsp, link == kNoInterface ? wire::errors::kNodeMaintenance
                                                                : wire::errors::kLinkMaintenance);
    if (link != kNoInterface) {
      const Upstream* side = side_on(lsp, link);
      const wire::Subobject end =
          core_.local.end_towards(side != nullptr ? side->previous_hop() : lsp.adjacency->neighbor);
      notice.node = end.address();
      notice.link = end.value != 0 ? std::optional(wire::UnnumberedLink{end.address(), end.value})
                                   : std::nullopt;
    }
    report_upstream(lsp, notice);
  }
}

}  // namespace swerve::rsvp
