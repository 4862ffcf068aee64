#include <absl/algorithm/container.h>

#include "controlplane/recovery/segment/merge.h"
#include "controlplane/rsvp/failure.h"

namespace swerve::recovery {

// The working LSP's Path may come after its own.
Terminus::Terminus(Segments& segments, rsvp::Lsp& lsp)
    : segments_(segments),
      lsp_(lsp),
      give_up_at_(lsp.core.agenda.now() + std::chrono::seconds(5)) {}

Terminus::~Terminus() { list_under({}); }

void Terminus::list_under(std::vector<LspName> names) {
  if (names == names_) return;
  touch_merges();
  for (const LspName& name : names_) erase_entry(segments_.termini, name, this);
  names_ = std::move(names);
  for (const LspName& name : names_) segments_.termini.emplace(name, this);
}

Merge* Terminus::find_merge(const LspName& name) const {
  Merge* newest = nullptr;
  for (auto [merge, end] = segments_.merges.equal_range(name); merge != end; ++merge) {
    if (&merge->second->lsp() != &lsp_ && !merge->second->lsp().gmpls->terminus &&
        merge->second->leads_on())
      newest = merge->second;
  }
  return newest;
}

void Terminus::touch_merges() const {
  for (const LspName& name : names_) {
    for (auto [merge, end] = segments_.merges.equal_range(name); merge != end; ++merge)
      merge->second->lsp().touch();
  }
}

void Terminus::on_request(const LspName& working, bool switching_over) {
  if (protection().has(wire::Protection::kNotifyOnly)) return;
  requested_ = switching_over ? std::optional(working) : std::nullopt;
  lsp_.touch();
}

void Terminus::update() {
  const wire::Extensions& asked = lsp_.path->extensions();
  list_under(protected_by(asked));
  const auto old = std::exchange(
      carried_, is_active(asked) && !names_.empty() ? std::optional(names_.front()) : requested_);
  const ipc::Forwarding way_back =
      lsp_.path->is_bidirectional() ? lsp_.reverse_onward() : ipc::Forwarding();
  if (old != carried_ || shown_path_ != lsp_.path || shown_way_back_ != way_back) touch_merges();
  shown_path_ = lsp_.path;
  shown_way_back_ = way_back;

  const bool found =
      absl::c_any_of(names_, [&](const LspName& name) { return find_merge(name) != nullptr; });
  if (found || lsp_.inherited) {
    has_merged_ |= found;
  } else if (has_merged_ || lsp_.core.agenda.now() >= give_up_at_) {
    rsvp::fail(lsp_, wire::errors::kProtectionNotApplicable);
  } else {
    lsp_.core.agenda.at(patience_, give_up_at_);
  }
}

// Only while it is idle does a 1:1 recovery LSP end here, with its extra traffic.
void Terminus::shape(ipc::Forwarding& forwarding) const {
  if (protection().type() == wire::RecoveryType::extra_traffic && !carried_) return;
  const Merge* merge = names_.empty() ? nullptr : find_merge(carried_.value_or(names_.front()));
  forwarding =
      merge != nullptr ? merge->way_on(*this) : ipc::Forwarding{{ipc::ActionKind::discard}};
}

// It says what it has done, which may not yet be what the newest Path asks.
void Terminus::amend_resv(wire::Extensions& resv) const {
  if (!shown_path_) return;
  const wire::Extensions& done = shown_path_->extensions();
  if (done.backup) {
    resv.backup = done.backup->identity();
    resv.backup->standby = done.backup->standby;
    return;
  }
  resv.protection = done.protection;
  if (carried_)
    resv.associations = {{wire::Association::kRecovery, carried_->second, carried_->first}};
}

}  // namespace swerve::recovery
