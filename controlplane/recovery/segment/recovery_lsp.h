// A recovery LSP at its branch router, and the working LSPs that may use it: one, or a 1:N group.
#pragma once

#include "controlplane/gmpls/notifier.h"
#include "controlplane/headend/feeds.h"
#include "controlplane/headend/tunnel.h"
#include "controlplane/recovery/segment/member.h"
#include "controlplane/recovery/segment/one_plus_one.h"

namespace swerve::recovery {

class RecoveryLsp;

// What the segments that start at one router have in common.
struct Branches {
  using Group = std::pair<wire::Association, IpAddress>;  // with its merge router

  std::shared_ptr<SessionState> state_of(const wire::Session& session);

  const headend::TunnelServices& services;
  rsvp::Notifier& notifier;
  Monitors& monitors;
  headend::Feeds extra_traffic;
  std::map<Group, std::weak_ptr<RecoveryLsp>> groups;
  std::map<wire::Session, std::weak_ptr<SessionState>> session_states;
};

class RecoveryLsp : private headend::TunnelOwner {
 public:
  static std::shared_ptr<RecoveryLsp> join(Branches& branches, Member& member);
  RecoveryLsp(Branches& branches, SegmentPlan plan)
      : branches_(branches), services_(branches.services), plan_(std::move(plan)) {}
  ~RecoveryLsp() override;

  void leave(const Member& member);
  // Gives it to the LSP that needs it most, one step of the handshake at a time.
  void decide();
  void set_reverse_forwarding(const Member& member);
  void notify_merge(const Member& member, const wire::ErrorSpec& news) const;
  // The merge router's answer to such a Notify.
  void on_response(const wire::Error& error) {
    if (unanswered_ == error) unanswered_.reset();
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
  bool could_carry(const Member& member) const;
  bool carries(const Member& member) const;
  std::string reason() const;
  std::vector<wire::ExplicitRoute> failed_segments() const {
    return tunnel_ ? tunnel_->failed_segments() : std::vector<wire::ExplicitRoute>();
  }

 private:
  bool is_answered() const;
  bool switches_by_notify() const;
  bool is_locked_out() const;
  const Member* neediest() const;
  void ask_for(const Member* member);
  headend::TunnelSpec spec() const;
  void keep_tunnel();
  void amend_path(wire::Extensions& path) const override;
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

  const Member* wanted_ = nullptr;
  std::optional<LspName> asked_;  // what its Path says that it is to carry
  std::optional<LspName>
      reverse_member_;  // whose packets are the last that may have come back by it
  std::optional<wire::Error> unanswered_;  // the last Notify that asked for a switch
  wire::Extensions amended_;
  // Runs after a restart, until the member that it was carrying has been found again.
  rsvp::Timer member_awaited_{[this] { touch_members(); }};

  rsvp::Timer changed_{[this] { touch_members(); }};
  std::optional<headend::Tunnel> tunnel_;
};

}  // namespace swerve::recovery
