// A working LSP at a router where recovery LSPs may end: it stays alive for the traffic that they
// bring.
#pragma once

#include "controlplane/recovery/segment/merge_table.h"

namespace swerve::recovery {

class Merge : public rsvp::LspExtension {
 public:
  Merge(rsvp::Lsp& lsp, MergeTable& table);
  ~Merge() override;

  bool after_repair() override;
  bool is_rebuilt(bool) const override;
  void steer(ipc::Forwarding& forwarding, rsvp::Direction direction) const override;
  void select(ipc::Forwarding& forwarding, rsvp::Direction direction) const override {
    if (direction == rsvp::Direction::forward) selection_.guard(forwarding, ipc::Side::working);
  }
  void amend_path(wire::PathObjects& path) const override { end_segments(path.extensions.edit()); }
  void amend_resv(Boxed<wire::Extensions>& resv) const override;
  bool on_notify(const wire::Notified& notified, const wire::ErrorSpec& news) override;

  // Takes out of a Path what the branch routers of the segments that end here have put in.
  void end_segments(wire::Extensions& path) const;
  bool is_fed() const { return !recovery_tails().empty(); }
  // The oldest first.
  std::vector<RecoveryEnd*> recovery_tails() const;
  bool takes_from(const RecoveryEnd& tail) const;
  bool selects_from(const IpAddress& branch) const { return branch == selected_branch_; }
  // False if the LSP goes nowhere from here.
  bool leads_on() const;
  // For the packets that a recovery LSP brings.
  ipc::Forwarding way_on(const RecoveryEnd& tail) const;

 private:
  bool is_cut_off() const;
  void hear(const wire::ErrorSpec& news);
  void take_back_selected_label();
  void hold_anchor(bool wanted);
  void run_one_plus_one();
  void report_own_link();
  void notify_branch(const RecoveryEnd& tail, const wire::ErrorSpec& news) const;
  void touch_recovery_tails() const;

  MergeTable& table_;
  const LspName name_;
  Selection selection_{table_.monitors, lsp_};
  Bridge bridge_{table_.monitors, lsp_};  // for the reverse direction
  IpAddress selected_branch_;             // a selector has two sides, so it serves only the newest
  rsvp::Time hinted_until_{};
  bool reported_silence_ = false;
  bool was_fed_ = false;
  bool reported_cut_ = false;
  // What the recovery LSPs last saw of it.
  std::optional<std::tuple<ipc::Forwarding, IpAddress, bool>> shown_;
  rsvp::Timer wake_{[this] { lsp_.touch(); }};
};

}  // namespace swerve::recovery
