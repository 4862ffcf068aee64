// A recovery LSP at its branch router, and the working LSPs that may use it: one, or a 1:N group.
#pragma once

#include "controlplane/gmpls/notifier.h"
#include "controlplane/headend/feeds.h"
#include "controlplane/headend/tunnel.h"
#include "controlplane/recovery/segment/member.h"
#include "controlplane/recovery/segment/one_plus_one.h"
#include "controlplane/recovery/segment/switchover.h"

namespace swerve::recovery {

class RecoveryLsp;

// What the segments that start at one router have in common.
struct Branches {
  using Group = std::pair<wire::Association, IpAddress>;  // with its merge router

  std::shared_ptr<SessionState> state_of(const rsvp::Lsp& working);

  const headend::TunnelServices& services;
  rsvp::Notifier& notifier;
  Monitors& monitors;
  headend::Feeds extra_traffic;
  std::map<Group, std::weak_ptr<RecoveryLsp>> groups;
  std::map<std::pair<wire::Session, std::string>, std::weak_ptr<SessionState>> session_states;
};

class RecoveryLsp : private headend::TunnelOwner {
 public:
  static std::shared_ptr<RecoveryLsp> join(Branches& branches, Member& member);
  RecoveryLsp(Branches& branches, SegmentPlan plan)
      : branches_(branches), services_(branches.services), plan_(std::move(plan)) {}
  ~RecoveryLsp() override;

  void leave(Member& member);
  // Gives it to the LSP that needs it most, one step of the handshake at a time.
  void decide();
  void set_reverse_forwarding(const Member& member);
  void on_response(Member& member, const wire::Error& request) {
    switchover_.on_response(member, request);
    touch_members();
  }
  // Undoes a deletion that a router on the way asked for.
  void revive();

  // The recovery LSP, up or not. It may be null.
  const rsvp::Lsp* latest() const { return tunnel_ ? tunnel_->latest() : nullptr; }
  bool is_up() const {
    return tunnel_ && tunnel_->carrier() != nullptr && (!latest()->repair || latest()->cover());
  }
  bool is_stuck() const {
    return tunnel_ && !is_up() &&
           (tunnel_->stuck() || tunnel_->admin() == config::AdminState::deleted);
  }
  bool is_pending() const { return tunnel_ && !is_up() && !is_stuck(); }
  // Whether it carries another LSP of its group, which will not give way.
  bool is_taken_from(const Member& member) const {
    return wanted_ != nullptr && wanted_ != &member &&
           wanted_->state() >= SwitchState::protecting_failure;
  }
  bool is_shared() const { return members_.size() > 1; }
  bool is_echoed() const { return switchover_.is_echoed(); }
  bool has_shortcut() const { return switchover_.has_shortcut(); }
  bool could_carry(const Member& member) const;
  bool carries(const Member& member) const;
  std::string reason() const;
  std::vector<wire::ExplicitRoute> failed_segments() const {
    return tunnel_ ? tunnel_->failed_segments() : std::vector<wire::ExplicitRoute>();
  }

 private:
  const rsvp::Lsp* carrier() const { return is_up() ? latest() : nullptr; }
  const std::optional<LspName>& asked() const { return switchover_.asked(); }
  bool is_answered() const { return switchover_.is_answered(carrier()); }
  bool is_idle() const {
    return wanted_ == nullptr && !asked() && !switchover_.signalled() && is_answered();
  }
  bool is_under(SwitchCommand command) const;
  bool is_locked_out() const {
    return is_under(SwitchCommand::lockout) || is_under(SwitchCommand::lockout_normal);
  }
  Member* neediest() const;
  headend::TunnelSpec spec() const;
  void keep_tunnel();
  // cloning.cpp
  void amend_path(wire::Extensions& path) const override;
  void clone_into(rsvp::PathState& path) const override;
  bool on_refusal(const wire::Error& error) override;
  void add_admin_status(wire::Extensions& path) const;
  wire::Protection protection() const;
  bool recognises(const wire::Extensions& path) const override {
    return rsvp::protects(path, members_.front()->lsp());
  }
  void name_sessions(wire::Extensions& path) const;
  bool shares_session_with(const rsvp::Lsp& working) const;
  void on_adopted(const wire::Extensions& path) override;
  void offer_to_extra_traffic(const Member& member, bool withdrawn);
  void touch_members() const;

  Branches& branches_;
  const headend::TunnelServices& services_;
  const SegmentPlan plan_;  // of its first member
  std::optional<Branches::Group> group_;
  std::vector<Member*> members_;
  bool members_changed_ = true;
  std::shared_ptr<const te::Exposure> exposure_;

  Member* wanted_ = nullptr;
  std::optional<LspName>
      reverse_member_;          // whose packets are the last that may have come back by it
  bool names_sessions_ = true;  // no router has refused the Extended ASSOCIATION
  wire::Extensions amended_;
  Bytes cloned_opaque_;
  // Runs after a restart, until the member that it was carrying has been found again.
  rsvp::Timer member_awaited_{[this] { touch_members(); }};

  rsvp::Timer changed_{[this] { touch_members(); }};
  Switchover switchover_{services_.runtime.scheduler, plan_, members_, changed_};
  std::optional<headend::Tunnel> tunnel_;
};

}  // namespace swerve::recovery
