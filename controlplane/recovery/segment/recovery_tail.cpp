#include "controlplane/recovery/segment/recovery_tail.h"

#include <absl/algorithm/container.h>

#include "controlplane/gmpls/gmpls_lsp.h"
#include "controlplane/recovery/segment/binding.h"
#include "controlplane/recovery/segment/revival.h"
#include "controlplane/signalling/failure.h"

namespace swerve::recovery {

// The working LSP's Path may come after the one that names it.
constexpr Duration kWorkingLspWait = std::chrono::seconds(5);

RecoveryTail::RecoveryTail(rsvp::Lsp& lsp, MergeTable& table)
    : RecoveryEnd(lsp), table_(table), give_up_at_(lsp.runtime.scheduler.now() + kWorkingLspWait) {}

RecoveryTail::~RecoveryTail() { list_under({}); }

void RecoveryTail::list_under(std::vector<WorkingLsp> working) {
  if (working == working_) return;
  touch_merges();
  for (const WorkingLsp& key : working_)
    erase_entry<RecoveryEnd>(table_.recovery_tails, key, *this);
  working_ = std::move(working);
  for (const WorkingLsp& key : working_) table_.recovery_tails.emplace(key, this);
  touch_merges();
  lsp_.touch();
}

// RFC 4872 7.3 and 16.2: its Path may name only the first of the LSPs that name it, or only itself.
std::vector<LspName> RecoveryTail::names() const {
  std::vector<LspName> names = rsvp::protected_by(lsp_.path->extensions());
  const bool names_itself = names == std::vector{name_of(lsp_)};
  if (!names_itself && !follows_notify()) return names;
  for (const std::unique_ptr<rsvp::Lsp>& other : table_.lsps.in(lsp_.session)) {
    const bool names_us = other->sender().address == lsp_.sender().address &&
                          recovery_named_by(*other) == lsp_.sender().lsp_id;
    if ((names_us || carried_ == name_of(*other)) && !absl::c_linear_search(names, name_of(*other)))
      names.push_back(name_of(*other));
  }
  if (names_itself && names.size() > 1) names.erase(names.begin());
  return names;
}

// A binding lasts, whatever other LSPs come and go.
void RecoveryTail::bind() {
  const bool is_relearning = table_.restart.listening();
  std::vector<WorkingLsp> working;
  for (const LspName& name : names()) {
    std::optional<wire::Session> session = rsvp::session_named(lsp_.path->extensions(), name);
    if (!session) session = session_of(name);
    // After a restart, the LSP that has come so far may be only the first of several.
    if (!session && (!is_relearning || table_.merges.contains({name, lsp_.session})))
      session =
          find_working_session(table_, lsp_, name, lsp_.runtime.scheduler.now() >= give_up_at_);
    // A recovery LSP that was signalled after the restart may be asked to carry an LSP from before.
    const bool is_asked_for =
        table_.restart.recovering() && working.empty() && rsvp::is_active(lsp_.path->extensions());
    if (is_asked_for && is_relearning) lsp_.runtime.retries.wait(relearnt_);
    if ((rsvp::is_inherited(lsp_) || is_asked_for) && !is_relearning &&
        !table_.merges.contains({name, session})) {
      if (const auto revived = revive_working_lsp(table_, lsp_, {name, session})) session = revived;
    }
    working.emplace_back(name, session);
  }
  list_under(std::move(working));
}

// A recovery LSP may merge into another that ends here, but no deeper, so that no ring of them can
// form. An entry has room for one selector.
bool RecoveryTail::can_merge_into(const rsvp::Lsp& working) const {
  const RecoveryEnd* outer = working.find<RecoveryEnd>();
  if (outer == nullptr) return true;
  return !(selects() && outer->selects()) &&
         absl::c_none_of(outer->working(), [&](const WorkingLsp& key) {
           const auto [first, last] = table_.merges.equal_range(key);
           return std::any_of(first, last, [](const std::pair<const WorkingLsp, rsvp::Lsp*>& next) {
             return next.second->find<RecoveryEnd>() != nullptr;
           });
         });
}

Merge* RecoveryTail::find_merge(const LspName& name) const {
  Merge* newest = nullptr;
  for (auto [merge, end] = table_.merges.equal_range({name, session_of(name)}); merge != end;
       ++merge) {
    auto* candidate = merge->second->find<Merge>();
    if (can_merge_into(*merge->second) && candidate->leads_on()) newest = candidate;
  }
  return newest;
}

void RecoveryTail::touch_merges() const {
  for (const WorkingLsp& key : working_) {
    for (auto [merge, end] = table_.merges.equal_range(key); merge != end; ++merge)
      merge->second->touch();
  }
}

// A group waits for all its members, since only an LSP with an old entry revives them.
bool RecoveryTail::is_rebuilt(bool) const {
  const auto is_ready = [&](const WorkingLsp& working) {
    const Merge* merge = find_merge(working.first);
    if (merge == nullptr) return false;
    if (selects()) return merge->selects_from(lsp_.sender().address);
    const rsvp::Lsp& lsp = merge->lsp();
    return !rsvp::is_inherited(lsp) || (!lsp.cover() && !lsp.path->is_bidirectional());
  };
  if (working_.empty()) return false;
  if (!has_sought_all_) return absl::c_all_of(working_, is_ready);
  return carried_ ? is_ready({*carried_, {}}) : absl::c_any_of(working_, is_ready);
}

void RecoveryTail::on_request(const LspName& working, bool switching_over) {
  if (follows_notify() && (switching_over || !carried_ || carried_ == working)) {
    requested_ = {switching_over ? std::optional(working) : std::nullopt};
    locks_out_normal_ = false;
  }
  lsp_.touch();
}

// RFC 4873 3.2.1: a clone may have its working LSP's own associations too. Only a group that is
// switched by its Path has a meaning in their order.
const LspName& RecoveryTail::first_working() const {
  const bool is_ordered =
      protection().type() == wire::RecoveryType::extra_traffic && !follows_notify();
  const auto found = absl::c_find_if(working_, [&](const WorkingLsp& one) {
    return is_ordered || find_merge(one.first) != nullptr;
  });
  return (found != working_.end() ? *found : working_.front()).first;
}

// The O bit does not say which of a group it is for, but the A bit may (RFC 4872 7.2).
std::optional<LspName> RecoveryTail::named_as_carried() const {
  if (!rsvp::is_active(lsp_.path->extensions()) || working_.empty()) return std::nullopt;
  const auto down = absl::c_find_if(working_, [&](const WorkingLsp& one) {
    const Merge* merge = follows_notify() ? find_merge(one.first) : nullptr;
    return merge != nullptr &&
           merge->lsp().path->extensions().admin().has(wire::AdminStatus::kDown);
  });
  return down != working_.end() ? down->first : first_working();
}

void RecoveryTail::follow_branch() {
  const bool is_active = rsvp::is_active(lsp_.path->extensions());
  const bool was_active = shown_path_ && rsvp::is_active(shown_path_->extensions());
  for (const std::unique_ptr<rsvp::Lsp>& other : table_.lsps.in(lsp_.session)) {
    const auto* older = dynamic_cast<const RecoveryTail*>(other->find<RecoveryEnd>());
    const bool is_replaced = !shown_path_ && older != nullptr && older != this &&
                             other->sender().address == lsp_.sender().address &&
                             older->working_ == working_;
    if (is_replaced && older->requested_) requested_ = older->requested_;
  }
  // RFC 4872 13 B: an O bit that no request has come before is a lockout of the normal traffic.
  if (shown_path_ && is_active && !was_active && !(requested_ && requested_->carried)) {
    const auto has_failed = [&](const WorkingLsp& one) {
      return find_merge(one.first) != nullptr && find_merge(one.first)->knows_of_failure();
    };
    locks_out_normal_ = !table_.restart.recovering() && absl::c_none_of(working_, has_failed);
    requested_.reset();
  }
  if (requested_ && requested_->carried && is_active) requested_->is_in_path = true;
  const auto is_requested = [&](const WorkingLsp& one) { return one.first == requested_->carried; };
  if (requested_ && (!follows_notify() || (requested_->is_in_path && !is_active) ||
                     (requested_->carried && absl::c_none_of(working_, is_requested))))
    requested_.reset();
  locks_out_normal_ &= is_active && follows_notify();
  const std::optional<LspName> old =
      std::exchange(carried_, requested_          ? requested_->carried
                              : locks_out_normal_ ? std::nullopt
                                                  : named_as_carried());
  if (old == carried_) return;
  touch_merges();
  if (Merge* merge = old && !carried_ ? find_merge(*old) : nullptr) merge->on_switchback(*this);
}

void RecoveryTail::after_install() {
  if (lsp_.entry.state != rsvp::Installed::State::acknowledged || rsvp::is_inherited(lsp_)) return;
  for (const WorkingLsp& working : working_) {
    if (Merge* merge = find_merge(working.first)) merge->respond(*this);
  }
}

bool RecoveryTail::after_repair() {
  // RFC 4872 16.2: the Association ID may change.
  if (shown_path_ && shown_path_ != lsp_.path &&
      rsvp::protected_by(shown_path_->extensions()) !=
          rsvp::protected_by(lsp_.path->extensions())) {
    give_up_at_ = lsp_.runtime.scheduler.now() + kWorkingLspWait;
    has_merged_ = false;
  }
  bind();
  if (rsvp::is_inherited(lsp_) && !table_.restart.listening() &&
      !std::exchange(has_sought_all_, true))
    lsp_.touch();
  follow_branch();
  if (std::exchange(was_inherited_, rsvp::is_inherited(lsp_)) && !was_inherited_) touch_merges();
  const ipc::Forwarding reverse_forwarding =
      lsp_.path->is_bidirectional() ? rsvp::gmpls_of(lsp_).reverse_onward() : ipc::Forwarding();
  if (shown_path_ != lsp_.path || shown_reverse_ != reverse_forwarding) touch_merges();
  shown_path_ = lsp_.path;
  shown_reverse_ = reverse_forwarding;

  const bool found = absl::c_any_of(
      working_, [&](const WorkingLsp& one) { return find_merge(one.first) != nullptr; });
  if (found || rsvp::is_inherited(lsp_)) {
    has_merged_ |= found;
  } else if (has_merged_ || lsp_.runtime.scheduler.now() >= give_up_at_) {
    table_.originator.failures.fail(lsp_, wire::errors::kProtectionNotApplicable);
  } else {
    lsp_.runtime.scheduler.at(give_up_timer_, give_up_at_);
  }
  return !lsp_.upstreams.empty();
}

// Only while it is idle does a 1:1 recovery LSP end here, with its extra traffic.
void RecoveryTail::steer(ipc::Forwarding& forwarding, rsvp::Direction direction) const {
  if (direction == rsvp::Direction::reverse) return;
  if (protection().type() == wire::RecoveryType::extra_traffic && !carried_) {
    // RFC 4872 7.2, step 1
    const auto has_asked = [&](const WorkingLsp& one) {
      return find_merge(one.first) != nullptr && find_merge(one.first)->awaits_switchover(*this);
    };
    if (follows_notify() && absl::c_any_of(working_, has_asked))
      forwarding = {{ipc::ActionKind::discard}};
    return;
  }
  const Merge* merge = working_.empty() ? nullptr : find_merge(carried_.value_or(first_working()));
  forwarding =
      merge != nullptr ? merge->way_on(*this) : ipc::Forwarding{{ipc::ActionKind::discard}};
}

// The Resv says what has been done, which may not yet be what the newest Path asks.
void RecoveryTail::amend_resv(Boxed<wire::Extensions>& objects) const {
  if (!shown_path_) return;
  wire::Extensions& resv = objects.edit();
  const wire::Extensions& done = shown_path_->extensions();
  if (done.backup) {
    resv.backup = done.backup->identity();
    resv.backup->standby = done.backup->standby;
    return;
  }
  resv.protection = done.protection;
  if (carried_)
    resv.associations = {{wire::Association::kRecovery, carried_->second, carried_->first}};
  resv.associations.push_back(rsvp::shortcut_offer_for(lsp_));
}

}  // namespace swerve::recovery
