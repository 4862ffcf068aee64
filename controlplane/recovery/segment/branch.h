// A working LSP at the router where its recovery LSP starts: it knows whether its stretch is whole,
// and what the operator wants.
#pragma once

#include "controlplane/recovery/segment/failure_reports.h"
#include "controlplane/recovery/segment/recovery_lsp.h"

namespace swerve::recovery {

// What the LSP's Path asks of this router and those after it.
wire::Extensions asked_of(const rsvp::Lsp& lsp);

class Branch : public Member {
 public:
  Branch(rsvp::Lsp& lsp, Branches& branches);
  ~Branch() override;

  // False once the LSP no longer needs this router to be a branch router.
  bool stays(bool is_asked_for);
  bool update() override;
  void steer(ipc::Forwarding& forwarding, rsvp::Direction direction) const override;
  void select(ipc::Forwarding& forwarding, rsvp::Direction direction) const override {
    if (direction == rsvp::Direction::reverse) selection_.guard(forwarding, ipc::Side::working);
  }
  bool is_rebuilt(bool) const override { return !is_pending(); }
  void amend_path(wire::PathObjects& objects) const override;
  void amend_resv(Boxed<wire::Extensions>& objects) const override;
  bool on_error(const wire::ErrorSpec& news) override;
  bool on_notify(const wire::Notified& notified, const rsvp::Incoming& notify) override;
  std::optional<rsvp::Cover> cover() const override;
  bool covers_link_after(const IpAddress& router) const override;
  const wire::RecordRoute* route_onward() const override {
    return healed_route_ ? &*healed_route_ : nullptr;
  }
  void resume(bool carried, bool locked_out) override;
  ipc::Forwarding reverse_forwarding() const override;

  absl::Status check(SwitchCommand command) const;
  void obey(SwitchCommand command);

  bool is_ready() const;
  // The segment, as an SRRO has it. Empty while there is no recovery LSP.
  wire::SecondaryRecord record() const;
  // Why the traffic is where it is, or why there is no recovery LSP.
  std::string reason() const;

 private:
  struct Failure {
    IpAddress router;  // before the link that has failed
    std::string cause;
  };

  bool covers() const;
  bool is_pending() const { return recovery_ && recovery_->is_pending(); }
  bool is_repairing() const { return carried_ && failure_; }
  std::optional<IpAddress> former_merge() const;
  void follow_plan();
  void leave_recovery_lsp();
  std::optional<Failure> find_failure();
  void run_state_machine();
  void announce();
  void run_one_plus_one();
  void heal_route();
  void report_trouble();
  void relay_admin_status();

  Branches& branches_;
  const headend::TunnelServices& services_;
  std::shared_ptr<const rsvp::PathState> planned_for_;
  std::shared_ptr<RecoveryLsp> recovery_;

  FailureReports reports_;
  bool had_lost_next_hop_ = false;
  std::optional<Failure> failure_;
  rsvp::Time changed_at_{};  // when that came or went
  std::optional<rsvp::Time> leave_at_;
  bool escalated_ = false;
  bool complained_ = false;
  std::optional<wire::RecordRoute> healed_route_;
  std::optional<wire::AdminStatus> relayed_;

  Bridge bridge_{branches_.monitors, lsp_};
  Selection selection_{branches_.monitors, lsp_};  // for the reverse direction
  rsvp::Timer wake_{[this] { lsp_.touch(); }};
  rsvp::Retry retry_{[this] { lsp_.touch(); }};
};

}  // namespace swerve::recovery
