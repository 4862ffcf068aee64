#include "controlplane/drain/drain.h"

namespace swerve::rsvp {
namespace {

constexpr Duration kReminderPeriod = 20s;

// Marks an LSP whose head-end has been warned since the last reminder.
struct Warned : LspExtension {
  using LspExtension::LspExtension;
};

const Upstream* side_on(const Lsp& lsp, InterfaceId link) {
  for (const std::unique_ptr<Upstream>& side : lsp.upstreams) {
    if (!side->is_cut_off() && side->adjacency != nullptr &&
        side->adjacency->neighbor.interface == link)
      return side.get();
  }
  return nullptr;
}

}  // namespace

void Drain::set(InterfaceId link, bool drained) {
  if (drained ? !drained_.insert(link).second : drained_.erase(link) == 0) return;
  runtime_.journal.note(
      "", (link == kNoInterface ? "the router" : runtime_.local.interface(link).name) +
              (drained ? " is being drained" : " is no longer drained"));
  remind();
}

bool Drain::is_in_the_way(const Lsp& lsp, InterfaceId link) {
  if (link == kNoInterface) return lsp.has_previous_hop() && !lsp.is_tail();
  return side_on(lsp, link) != nullptr ||
         (lsp.adjacency != nullptr && lsp.adjacency->neighbor.interface == link && !lsp.repair);
}

void Drain::remind() {
  lsps_.for_each([&](Lsp& lsp) {
    lsp.detach<Warned>();
    if (!drained_.empty()) lsp.touch();
  });
  if (!drained_.empty()) runtime_.scheduler.after(reminder_, kReminderPeriod);
}

// The error's address is our end of the link, which tells a link that arrives from one that leaves.
void Drain::extend(Lsp& lsp) {
  if (drained_.empty() || lsp.find<Warned>() != nullptr) return;
  for (const InterfaceId link : drained_) {
    if (!is_in_the_way(lsp, link)) continue;
    attach_if<Warned>(true, lsp);
    wire::ErrorSpec notice = error_at(lsp, link == kNoInterface ? wire::errors::kNodeMaintenance
                                                                : wire::errors::kLinkMaintenance);
    if (link != kNoInterface) {
      const Upstream* side = side_on(lsp, link);
      const wire::Subobject end = runtime_.local.end_towards(
          side != nullptr ? side->previous_hop() : lsp.adjacency->neighbor);
      notice.node = end.address();
      notice.link = end.value != 0 ? std::optional(wire::UnnumberedLink{end.address(), end.value})
                                   : std::nullopt;
    }
    outbox_.report_upstream(lsp, notice);
  }
}

}  // namespace swerve::rsvp
