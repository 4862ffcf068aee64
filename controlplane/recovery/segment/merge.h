// Where a recovery LSP ends: the RecoveryTail is on that LSP, and the Merge on the working LSP.
#pragma once

#include "controlplane/recovery/segment/one_plus_one.h"

namespace swerve::recovery {

class RecoveryTail : public rsvp::TerminusRole {
 public:
  RecoveryTail(Segments& segments, rsvp::Lsp& lsp);
  ~RecoveryTail() override;

  void update() override;
  void shape(ipc::Forwarding& forwarding) const override;
  void amend_resv(wire::Extensions& resv) const override;
  bool has_merged() const override { return has_merged_; }
  bool is_connected() const override;
  bool can_merge_into(const Merge& merge) const;
  // None while it is bound to no LSP of that name.
  std::optional<wire::Session> session_of(const LspName& name) const;

  // RFC 4872 7.2: a Notify switches it, unless its Path has the N bit.
  void on_request(const LspName& working, bool switching_over);

  rsvp::Lsp& lsp() const { return lsp_; }
  wire::Protection protection() const { return lsp_.path->extensions().recovery(); }
  bool selects() const { return protection().type() >= wire::RecoveryType::one_plus_one; }
  // The LSP whose traffic it is to carry.
  const std::optional<LspName>& carried() const { return carried_; }

 private:
  void bind();
  void list_under(std::vector<WorkingLsp> working);
  Merge* find_merge(const LspName& name) const;
  void touch_merges() const;

  Segments& segments_;
  rsvp::Lsp& lsp_;
  std::vector<WorkingLsp> working_;
  std::optional<LspName> requested_;
  std::optional<LspName> carried_;
  bool has_merged_ = false;
  bool has_sought_all_ = false;  // after a restart, every LSP that can be revived has been
  // What the working LSPs last saw of it.
  std::shared_ptr<const rsvp::PathState> shown_path_;
  ipc::Forwarding shown_reverse_;
  const rsvp::Time give_up_at_;
  rsvp::Timer give_up_timer_{[this] { lsp_.touch(); }};
};

class Merge : public rsvp::MergeRole {
 public:
  Merge(Segments& segments, rsvp::Lsp& lsp);
  ~Merge() override;

  void update() override;
  void shape(ipc::Forwarding& forwarding) const override {
    selection_.guard(forwarding, ipc::Side::working);
  }
  void shape_reverse(ipc::Forwarding& forwarding) const override;
  void amend_path(wire::Extensions& path) const override;
  void amend_resv(wire::Extensions& resv) const override;
  bool is_fed() const override { return !recovery_tails().empty(); }
  void hear(const wire::ErrorSpec& news) override;

  rsvp::Lsp& lsp() const { return lsp_; }
  // The oldest first.
  std::vector<RecoveryTail*> recovery_tails() const;
  bool takes_from(const RecoveryTail& tail) const;
  bool selects_from(const IpAddress& branch) const { return branch == selected_branch_; }
  // False if the LSP goes nowhere from here.
  bool leads_on() const;
  // For the packets that a recovery LSP brings.
  ipc::Forwarding way_on(const RecoveryTail& tail) const;

 private:
  bool is_cut_off() const;
  void take_back_selected_label();
  void hold_anchor(bool wanted);
  void run_one_plus_one();
  void report_own_link();
  void notify_branch(const RecoveryTail& tail, const wire::ErrorSpec& news) const;
  void touch_recovery_tails() const;

  Segments& segments_;
  rsvp::Lsp& lsp_;
  const LspName name_;
  Selection selection_{segments_, lsp_};
  Bridge bridge_{lsp_};        // for the way back
  IpAddress selected_branch_;  // a selector has two sides, so it serves only the newest
  rsvp::Time hinted_until_{};
  bool reported_silence_ = false;
  bool was_fed_ = false;
  bool reported_cut_ = false;
  // What the recovery LSPs last saw of it.
  std::optional<std::tuple<ipc::Forwarding, IpAddress, bool>> shown_;
  rsvp::Timer wake_{[this] { lsp_.touch(); }};
};

}  // namespace swerve::recovery
