#include "controlplane/recovery/segment/recovery_lsp.h"

#include <absl/algorithm/container.h>

namespace swerve::recovery {

using wire::RecoveryType;

std::shared_ptr<SessionState> Branches::state_of(const rsvp::Lsp& working) {
  const auto session = std::pair(working.session, working.name());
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
  const wire::Extensions& asked = member.lsp().path->extensions();
  for (const wire::Association& one : asked.associations) {
    // The first names the end-to-end recovery LSP, if there is one. Release 0.1 names the group
    // there.
    const bool is_free =
        &one != &asked.associations.front() || asked.recovery().type() == RecoveryType::none;
    const bool names_group = is_free && one.type == wire::Association::kRecovery &&
                             one.id != member.lsp().sender().lsp_id;
    if (plan.type() == RecoveryType::extra_traffic && names_group && !asked.is_protecting())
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
  if (joined->member_awaited_.running() && joined->asked() == name_of(member.lsp())) {
    joined->member_awaited_.cancel();
    member.resume(true, false);
    joined->wanted_ = &member;
  }
  return joined;
}

RecoveryLsp::~RecoveryLsp() {
  if (group_) branches_.groups.erase(*group_);
}

void RecoveryLsp::leave(Member& member) {
  // The member's switchback can be asked for only while the merge router has the LSP.
  if (asked() == name_of(member.lsp()) && !switchover_.has_shortcut())
    switchover_.ask_for(nullptr, carrier());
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

bool RecoveryLsp::is_under(SwitchCommand command) const {
  return absl::c_any_of(
      members_, [&](const Member* member) { return member->session_state().command == command; });
}

// A full rerouting signals its LSP only when it needs it.
bool RecoveryLsp::could_carry(const Member& member) const {
  return !is_taken_from(member) && !is_locked_out() &&
         (plan_.type() == RecoveryType::full_rerouting ? !is_stuck() : is_up());
}

bool RecoveryLsp::carries(const Member& member) const {
  return wanted_ == &member && asked() == name_of(member.lsp()) && is_up() && is_answered();
}

std::string RecoveryLsp::reason() const {
  if (is_up())
    return is_locked_out() ? "its group is locked out"
                           : "its recovery path carries " + wanted_->lsp().name();
  return tunnel_ && !tunnel_->reason().empty() ? tunnel_->reason()
                                               : "its recovery path is being signalled";
}

Member* RecoveryLsp::neediest() const {
  Member* best = wanted_ != nullptr ? wanted_ : members_.front();
  for (Member* member : members_) {
    if (wants_recovery(member->state()) && member->state() > best->state() &&
        best->state() < SwitchState::protecting_failure)
      best = member;
  }
  // Traffic that has a whole working path leaves a recovery LSP that is to be torn down.
  const bool gives_way =
      best->state() < SwitchState::protecting_failure && tunnel_ && tunnel_->is_condemned();
  return !wants_recovery(best->state()) || gives_way || is_locked_out() ? nullptr : best;
}

// The recovery LSP passes from one member to another by way of being idle, and each change waits
// for the answer to the last, so no packet meets a merge router that takes it for another's.
void RecoveryLsp::decide() {
  if (member_awaited_.running()) return keep_tunnel();
  const auto before = std::tuple(wanted_, asked(), switchover_.signalled());
  switchover_.follow(carrier());
  wanted_ = neediest();
  const bool is_asked = wanted_ != nullptr && asked() == name_of(wanted_->lsp());
  if (!is_asked && (asked() || wanted_ != nullptr) && is_answered())
    switchover_.ask_for(asked() ? nullptr : wanted_, carrier());
  if (before != std::tuple(wanted_, asked(), switchover_.signalled())) touch_members();
  for (const Member* member : members_) offer_to_extra_traffic(*member, false);
  keep_tunnel();
}

// RFC 4872 7.2: it is dropped from before the merge router is asked to switch.
void RecoveryLsp::offer_to_extra_traffic(const Member& member, bool withdrawn) {
  if (plan_.type() != RecoveryType::extra_traffic) return;
  headend::Feed* feed =
      branches_.extra_traffic.find(member.lsp().name(), member.lsp().sender().address);
  if (feed == nullptr || (!withdrawn && services_.restart.listening() && wanted_ == nullptr))
    return;
  const bool idle = is_up() && is_idle() && !is_under(SwitchCommand::lockout);
  feed->offer(&member, withdrawn
                           ? std::nullopt
                           : std::optional(idle ? latest()->forwarding()
                                                : ipc::Forwarding{{ipc::ActionKind::discard}}));
}

void RecoveryLsp::set_reverse_forwarding(const Member& member) {
  if (asked() || !reverse_member_) reverse_member_ = asked().value_or(name_of(member.lsp()));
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
  if (plan_.type() == RecoveryType::full_rerouting && is_idle() && !services_.restart.listening())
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
  tunnel_->set_in_use(member_awaited_.running() || !is_idle());
  if (members_changed_ || members_.front()->lsp().path->bandwidth() > had.bandwidth) {
    headend::TunnelSpec wanted = spec();
    const bool suits = is_up() && wanted.request.bandwidth == had.bandwidth &&
                       wanted.request.bidirectional == had.bidirectional &&
                       wanted.tunnel_id == tunnel_->spec().tunnel_id &&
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
  const Bytes& opaque = members_.front()->lsp().path->opaque;
  if (std::exchange(cloned_opaque_, opaque) != opaque) tunnel_->wake();
}

void RecoveryLsp::on_adopted(const wire::Extensions& path) {
  switchover_.resume(path);
  for (const wire::Association& one : path.associations) {
    if (one.type == wire::Association::kResourceSharing)
      members_.front()->session_state().sharing_id.take(one.id);
  }
  for (Member* member : members_) {
    member->resume(asked() == name_of(member->lsp()),
                   path.admin().has(wire::AdminStatus::kLockout));
    if (member->is_carried()) wanted_ = member;
  }
  constexpr Duration kMemberWait = std::chrono::seconds(5);
  const auto is_asked = [&](const Member* member) { return asked() == name_of(member->lsp()); };
  if (asked() && absl::c_none_of(members_, is_asked))
    services_.runtime.scheduler.after(member_awaited_, kMemberWait);
}

}  // namespace swerve::recovery
