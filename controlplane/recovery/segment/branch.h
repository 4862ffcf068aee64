// A working LSP at the router where its recovery LSP starts: it knows whether its stretch is whole,
// and what the operator wants.
#pragma once

#include "controlplane/recovery/segment/one_plus_one.h"
#include "controlplane/recovery/segment/plan.h"

namespace swerve::recovery {

// What the LSP's Path asks of this router and those after it.
wire::Extensions asked_of(const rsvp::Lsp& lsp);

class Branch : public rsvp::BranchRole {
 public:
  Branch(Segments& segments, rsvp::Lsp& lsp);
  ~Branch() override;

  void update() override;
  void shape(ipc::Forwarding& forwarding) const override;
  void shape_reverse(ipc::Forwarding& forwarding) const override {
    selection_.guard(forwarding, ipc::Side::working);
  }
  void amend_path(wire::Extensions& path) const override;
  void amend_resv(wire::Extensions& resv) const override;
  bool covers() const override;
  bool awaits_turn() const override;
  bool guards(const IpAddress& router) const override;
  bool absorbs(const wire::ErrorSpec& news) override;
  bool is_repairing() const override { return carried_ && failure_; }
  bool is_pending() const override;
  const wire::RecordRoute* route_onward() const override {
    return healed_route_ ? &*healed_route_ : nullptr;
  }

  absl::Status check(SwitchCommand command) const;
  void obey(SwitchCommand command);
  // For a control plane that has restarted, and finds the traffic on the recovery LSP.
  void resume(bool carried, bool locked_out);

  rsvp::Lsp& lsp() const { return lsp_; }
  const std::optional<SegmentPlan>& plan() const { return plan_; }
  SessionState& session_state() const { return *session_state_; }
  SwitchState state() const { return state_; }
  bool is_carried() const { return carried_; }
  bool is_ready() const;
  const rsvp::Lsp* recovery_lsp() const;  // null unless it is up
  // Where the packets that come back by the recovery LSP go.
  ipc::Forwarding reverse_forwarding() const;
  // Its segment, as an SRRO has it. Empty while there is no recovery LSP.
  wire::SecondaryRecord record() const;
  // Why the traffic is where it is, or why there is no recovery LSP.
  std::string reason() const;

 private:
  struct Failure {
    IpAddress router;  // before the link that has failed
    std::string cause;
  };

  void follow_plan();
  void leave_recovery_lsp();
  std::optional<Failure> find_failure();
  void run_state_machine();
  void announce();
  void run_one_plus_one();
  void heal_route();
  void report_trouble();
  void relay_admin_status();

  Segments& segments_;
  rsvp::Lsp& lsp_;
  const std::shared_ptr<SessionState> session_state_;
  std::optional<SegmentPlan> plan_;
  std::shared_ptr<const rsvp::PathState> planned_for_;
  std::shared_ptr<RecoveryLsp> recovery_;

  struct Report {
    rsvp::Time until;
    bool confirmed = false;  // by the recorded route
  };
  std::map<IpAddress, Report> reports_;  // of failures, by the router that sent each
  std::optional<Failure> failure_;
  rsvp::Time changed_at_{};  // when that came or went
  SwitchState state_ = SwitchState::normal;
  bool carried_ = false;
  bool escalated_ = false;
  bool complained_ = false;
  std::optional<wire::RecordRoute> healed_route_;
  std::optional<wire::AdminStatus> relayed_;

  Bridge bridge_{lsp_};
  Selection selection_{segments_, lsp_};  // for the way back
  rsvp::Timer wake_{[this] { lsp_.touch(); }};
  rsvp::Retry retry_{[this] { lsp_.touch(); }};
};

}  // namespace swerve::recovery
