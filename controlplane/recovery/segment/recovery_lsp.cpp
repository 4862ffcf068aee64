#include "controlplane/recovery/segment/recovery_lsp.h"

#include <absl/algorithm/container.h>

namespace swerve::recovery {

using rsvp::is_active;
using rsvp::protected_by;
using wire::RecoveryType;

std::shared_ptr<SessionState> Branches::state_of(const wire::Session& session) {
  if (std::shared_ptr<SessionState> known = session_states[session].lock()) return known;
  std::shared_ptr<SessionState> fresh(new SessionState(services.identifiers),
                                      [this, session](SessionState* last) {
                                        session_states.erase(session);
                                        delete last;
                                      });
  session_states[session] = fresh;
  return fresh;
}

std::shared_ptr<RecoveryLsp> RecoveryLsp::join(Branches& branches, Member& member) {
  const SegmentPlan& plan = *member.plan();
  std::optional<Branches::Group> group;
  for (const wire::Association& one : member.lsp().path->extensions().associations) {
    const bool names_group =
        one.type == wire::Association::kRecovery && one.id != member.lsp().sender().lsp_id;
    if (plan.type == RecoveryType::extra_traffic && names_group &&
        !member.lsp().path->extensions().is_protecting())
      group.emplace(one, plan.merge);
  }
  // Each member takes an ASSOCIATION in the recovery LSP's Path.
  constexpr size_t kMostMembers = 32;
  std::shared_ptr<RecoveryLsp> joined = group ? branches.groups[*group].lock() : nullptr;
  if (joined && joined->members_.size() >= kMostMembers) group.reset();
  if (!joined || !group) {
    joined = std::make_shared<RecoveryLsp>(branches, plan);
    joined->group_ = group;
    if (group) branches.groups[*group] = joined;
  }
  joined->members_.push_back(&member);
  joined->members_changed_ = true;
  if (joined->member_awaited_.running() && joined->asked_ == name_of(member.lsp())) {
    joined->member_awaited_.cancel();
    member.resume(true, false);
    joined->wanted_ = &member;
  }
  return joined;
}

RecoveryLsp::~RecoveryLsp() {
  if (group_) branches_.groups.erase(*group_);
}

void RecoveryLsp::leave(const Member& member) {
  offer_to_extra_traffic(member, true);
  std::erase(members_, &member);
  if (wanted_ == &member) wanted_ = nullptr;
  members_changed_ = true;
  touch_members();
}

void RecoveryLsp::touch_members() const {
  for (const Member* member : members_) member->lsp().touch();
}

void RecoveryLsp::revive() {
  if (tunnel_) tunnel_->set_admin(config::AdminState::up);
}

bool RecoveryLsp::is_locked_out() const {
  return absl::c_any_of(members_, [](const Member* member) {
    return member->session_state().command == SwitchCommand::lockout;
  });
}

// A full rerouting signals its LSP only when it needs it.
bool RecoveryLsp::could_carry(const Member& member) const {
  return !is_taken_from(member) && !is_locked_out() &&
         (plan_.type == RecoveryType::full_rerouting ? !is_stuck() : is_up());
}

// RFC 4872 7.2, for a merge router whose Resv does not say what it has done.
bool RecoveryLsp::switches_by_notify() const {
  return plan_.type == RecoveryType::extra_traffic && is_up() &&
         !latest()->reservation->extensions->is_protecting();
}

// With no extra traffic to go astray, one that does not say is taken to have done as it was asked.
bool RecoveryLsp::is_answered() const {
  if (!is_up() || plan_.selects()) return true;
  const wire::Extensions& answer = *latest()->reservation->extensions;
  if (!answer.is_protecting()) return !switches_by_notify() || !unanswered_;
  const std::vector<LspName> names = protected_by(answer);
  return asked_ ? is_active(answer) && !names.empty() && names.front() == *asked_
                : !is_active(answer);
}

bool RecoveryLsp::carries(const Member& member) const {
  return wanted_ == &member && asked_ == name_of(member.lsp()) && is_up() && is_answered();
}

std::string RecoveryLsp::reason() const {
  if (is_up())
    return is_locked_out() ? "its group is locked out"
                           : "its recovery path carries " + wanted_->lsp().name();
  return tunnel_ && !tunnel_->reason().empty() ? tunnel_->reason()
                                               : "its recovery path is being signalled";
}

const Member* RecoveryLsp::neediest() const {
  const Member* best = wanted_ != nullptr ? wanted_ : members_.front();
  for (const Member* member : members_) {
    if (wants_recovery(member->state()) && member->state() > best->state() &&
        best->state() < SwitchState::protecting_failure)
      best = member;
  }
  // Traffic that has a whole working path leaves a recovery LSP that is to be torn down.
  const bool gives_way =
      best->state() < SwitchState::protecting_failure && tunnel_ && tunnel_->is_condemned();
  return !wants_recovery(best->state()) || gives_way || is_locked_out() ? nullptr : best;
}

// RFC 4872 6.2, 7.2 and 12. Where the Path does the switching, the N bit says that these only tell.
void RecoveryLsp::ask_for(const Member* member) {
  const auto old = absl::c_find_if(
      members_, [&](const Member* member) { return name_of(member->lsp()) == asked_; });
  asked_ = member != nullptr ? std::optional(name_of(member->lsp())) : std::nullopt;
  const IpAddress self = services_.runtime.local.id_like(plan_.merge);
  unanswered_ = member != nullptr       ? std::optional(wire::errors::kSwitchover)
                : old != members_.end() ? std::optional(wire::errors::kLspRecovered)
                                        : std::nullopt;
  if (old != members_.end())
    notify_merge(**old, {.node = self, .error = wire::errors::kLspRecovered});
  if (member != nullptr && plan_.type >= RecoveryType::extra_traffic)
    notify_merge(*member, {.node = self, .error = wire::errors::kSwitchover});
}

void RecoveryLsp::notify_merge(const Member& member, const wire::ErrorSpec& news) const {
  if (!is_up() || plan_.origin == SegmentPlan::Origin::shared_backup) return;
  branches_.notifier.notify(
      plan_.merge, news, rsvp::notified_for(member.lsp().session, member.lsp().path->objects, true),
      latest()->adjacency->neighbor, rsvp::gmpls_of(member.lsp()).last_notify_from(news.node));
}

// It passes from one LSP to another by way of being idle, and each change waits for the answer to
// the last, so no packet meets a merge router that takes it for another's.
void RecoveryLsp::decide() {
  if (member_awaited_.running()) return keep_tunnel();
  const auto before = std::pair(wanted_, asked_);
  wanted_ = neediest();
  const bool is_asked = wanted_ != nullptr && asked_ == name_of(wanted_->lsp());
  if (!is_asked && (asked_ || wanted_ != nullptr) && is_answered())
    ask_for(asked_ ? nullptr : wanted_);
  if (before != std::pair(wanted_, asked_)) touch_members();
  for (const Member* member : members_) offer_to_extra_traffic(*member, false);
  keep_tunnel();
}

// RFC 4872 7.2: it is dropped from before the merge router is asked to switch.
void RecoveryLsp::offer_to_extra_traffic(const Member& member, bool withdrawn) {
  if (plan_.type != RecoveryType::extra_traffic) return;
  headend::Feed* feed =
      branches_.extra_traffic.find(member.lsp().name(), member.lsp().sender().address);
  if (feed == nullptr || (!withdrawn && services_.restart.listening() && wanted_ == nullptr))
    return;
  const bool idle = is_up() && wanted_ == nullptr && !asked_ && is_answered() && !is_locked_out();
  feed->offer(&member, withdrawn
                           ? std::nullopt
                           : std::optional(idle ? latest()->forwarding()
                                                : ipc::Forwarding{{ipc::ActionKind::discard}}));
}

void RecoveryLsp::set_reverse_forwarding(const Member& member) {
  if (asked_ || !reverse_member_) reverse_member_ = asked_.value_or(name_of(member.lsp()));
  const bool has_left = absl::c_none_of(
      members_, [&](const Member* member) { return name_of(member->lsp()) == reverse_member_; });
  if (tunnel_ && (has_left || reverse_member_ == name_of(member.lsp())))
    tunnel_->set_reverse_forwarding(has_left ? ipc::Forwarding{{ipc::ActionKind::discard}}
                                             : member.reverse_forwarding());
  // The entries of both sides must name the same selector.
  if (tunnel_ && !member.lsp().keeps_old_entries()) tunnel_->let_go_of_inherited();
}

// RFC 4873 4.2: it is a clone of the working LSP, with another session and route.
headend::TunnelSpec RecoveryLsp::spec() const {
  const rsvp::Lsp& first = members_.front()->lsp();
  headend::TunnelSpec spec{.name = first.name(),
                           .request = request_like(first, *members_.front()->plan()),
                           .hold_priority = first.path->attribute().hold_priority,
                           .needs_database = members_.front()->plan()->via.empty(),
                           .generalized = first.path->is_generalized(),
                           .is_recovery = true};
  for (const Member* member : members_) {
    spec.request.bandwidth = std::max(spec.request.bandwidth, member->lsp().path->bandwidth());
    spec.request.bidirectional |= member->lsp().path->is_bidirectional();
    keep_apart(services_.pathfinder, *member->plan(), spec.request);
  }
  spec.request.held_links = members_.front()->session_state().held_links;
  spec.request.held = members_.front()->session_state().held;
  spec.request.exposure = exposure_;
  spec.request.adds_least = exposure_ != nullptr;
  if (shares_session_with(first)) spec.tunnel_id = first.session.tunnel_id;
  return spec;
}

void RecoveryLsp::keep_tunnel() {
  const bool is_idle = wanted_ == nullptr && !asked_ && is_answered();
  if (plan_.type == RecoveryType::full_rerouting && is_idle && !services_.restart.listening())
    return tunnel_.reset();
  if (!tunnel_) {
    if (plan_.shares)
      exposure_ = te::Exposure::of(services_.database(), wire::ExplicitRoute(plan_.stretch),
                                   plan_.failures.empty() ? te::every_failure() : plan_.failures);
    tunnel_.emplace(services_, spec(), changed_);
    tunnel_->serve(*this);
    tunnel_->set_reverse_forwarding({{ipc::ActionKind::discard}});
  }
  const rsvp::PathRequest& had = tunnel_->spec().request;
  tunnel_->set_in_use(member_awaited_.running() || !is_idle);
  if (members_changed_ || members_.front()->lsp().path->bandwidth() > had.bandwidth) {
    headend::TunnelSpec wanted = spec();
    const bool suits = is_up() && wanted.request.bandwidth == had.bandwidth &&
                       wanted.request.bidirectional == had.bidirectional &&
                       services_.pathfinder.conforms(wanted.request, tunnel_->path());
    if (!suits) tunnel_->change(std::move(wanted));
    members_changed_ = suits;  // if so, its spec is out of date for the next path that it needs
  }
  if (is_up()) {
    members_.front()->session_state().held_links = tunnel_->path();
    members_.front()->session_state().held = latest()->path->bandwidth();
  }
  wire::Extensions amended;
  amend_path(amended);
  if (std::exchange(amended_, amended) != amended) tunnel_->wake();
}

void RecoveryLsp::on_adopted(const wire::Extensions& path) {
  if (is_active(path)) asked_ = protected_by(path).front();
  for (const wire::Association& one : path.associations) {
    if (one.type == wire::Association::kResourceSharing)
      members_.front()->session_state().sharing_id.take(one.id);
  }
  for (Member* member : members_) {
    member->resume(asked_ == name_of(member->lsp()), path.admin().has(wire::AdminStatus::kLockout));
    if (member->is_carried()) wanted_ = member;
  }
  constexpr Duration kMemberWait = std::chrono::seconds(5);
  const auto is_asked = [&](const Member* member) { return asked_ == name_of(member->lsp()); };
  if (asked_ && absl::c_none_of(members_, is_asked))
    services_.runtime.scheduler.after(member_awaited_, kMemberWait);
}

// RFC 6780: an LSP ID may be the same in all of a head-end's tunnels. Only a Swerve head-end, whose
// LSP IDs differ, makes groups, so naming a few members keeps the Path within the MTU.
void RecoveryLsp::name_sessions(wire::Extensions& path) const {
  constexpr size_t kMostNamed = 4;
  path.session_associations.clear();
  for (const wire::Association& one :
       std::span(path.associations).first(std::min(path.associations.size(), kMostNamed))) {
    for (const Member* member : members_) {
      const rsvp::Lsp& working = member->lsp();
      if (name_of(working) == LspName{one.source, one.id} && !shares_session_with(working))
        path.session_associations.push_back({one, working.session});
    }
  }
}

// RFC 4872 5.1
bool RecoveryLsp::shares_session_with(const rsvp::Lsp& working) const {
  return !group_ && !working.has_previous_hop() && plan_.merge == working.session.endpoint;
}

void RecoveryLsp::amend_path(wire::Extensions& path) const {
  using wire::Protection;
  const rsvp::Lsp& first = members_.front()->lsp();
  const wire::Extensions& working = first.path->extensions();
  if (working.admin_status || path.admin_status || is_locked_out()) {
    constexpr uint32_t kLocked = wire::AdminStatus::kLockout;
    path.admin_status = {wire::AdminStatus::kReflect | (group_ ? 0 : working.admin().bits) |
                         (is_locked_out() ? kLocked : 0)};
  }
  // The working LSP's own session does this from end to end.
  path.associations.clear();
  std::optional<wire::Association> sharing;
  // After a restart, a new ID might be that of a tunnel which has not yet been told back.
  if (!group_ && !shares_session_with(first) && tunnel_->id()) {
    sharing = {wire::Association::kResourceSharing,
               members_.front()->session_state().sharing_id.take(),
               services_.runtime.local.id_like(plan_.merge)};
  }
  if (plan_.origin == SegmentPlan::Origin::shared_backup) {
    path.backup = {working.backup->enterprise,
                   !asked_,
                   wire::ExplicitRoute(plan_.stretch),
                   plan_.failures,
                   first.session,
                   first.sender()};
  } else {
    const bool dynamic = plan_.origin == SegmentPlan::Origin::dynamic;
    const bool secondary = plan_.type <= RecoveryType::rerouting && !asked_;
    const bool protects = plan_.type >= RecoveryType::extra_traffic;
    path.protection = Protection::of(plan_.type, dynamic ? plan_.type : RecoveryType::none,
                                     working.recovery().link_flags())
                          .with(Protection::kProtecting)
                          .with(Protection::kSecondary, secondary)
                          .with(Protection::kNotifyOnly, protects && !switches_by_notify())
                          .with(Protection::kOperational, protects && asked_)
                          .with(Protection::kInPlace, dynamic);
    path.primary_routes.assign(secondary && plan_.shares ? 1 : 0,
                               wire::ExplicitRoute(plan_.stretch));
    if (asked_)
      path.associations.push_back({wire::Association::kRecovery, asked_->second, asked_->first});
    for (const Member* member : members_) {
      const LspName name = name_of(member->lsp());
      if (name != asked_)
        path.associations.push_back({wire::Association::kRecovery, name.second, name.first});
    }
    name_sessions(path);
  }
  if (sharing) path.associations.push_back(*sharing);
  // RFC 4873 4.2: the other SEROs go along only where they branch from this LSP.
  path.secondary_routes.clear();
  for (const wire::ExplicitRoute& sero : working.secondary_routes) {
    const auto branches_at = [&](const config::PathHop& hop) {
      return hop.address != plan_.merge && !sero.empty() &&
             sero.subobjects()[0].address() == hop.address;
    };
    if (absl::c_any_of(plan_.via, branches_at)) path.secondary_routes.push_back(sero);
  }
}

}  // namespace swerve::recovery
