// A recovery LSP at its merge router: it finds its working LSP, and leads the packets into that.
#pragma once

#include "controlplane/recovery/segment/merge.h"

namespace swerve::recovery {

class RecoveryTail : public RecoveryEnd {
 public:
  RecoveryTail(rsvp::Lsp& lsp, MergeTable& table);
  ~RecoveryTail() override;

  bool after_repair() override;
  void after_install() override;
  // There must be an LSP to merge into, and a Resv would confirm a switch that an old entry has not
  // made.
  bool may_send_resv() const override { return has_merged_ && !rsvp::is_inherited(lsp_); }
  void steer(ipc::Forwarding& forwarding, rsvp::Direction direction) const override;
  bool is_rebuilt(bool may_hear_more) const override;
  void amend_resv(Boxed<wire::Extensions>& objects) const override;
  bool can_merge_into(const rsvp::Lsp& working) const override;
  void on_request(const LspName& working, bool switching_over) override;

 private:
  std::vector<LspName> names() const;
  void bind();
  std::optional<LspName> named_as_carried() const;
  const LspName& first_working() const;
  void follow_branch();
  void list_under(std::vector<WorkingLsp> working);
  Merge* find_merge(const LspName& name) const;
  void touch_merges() const;

  MergeTable& table_;
  // The outcome of the last Notify that asked for a switch, which outranks a Path that may be
  // older.
  struct Request {
    std::optional<LspName> carried;
    bool is_in_path = false;  // the O bit has been set since
  };
  std::optional<Request> requested_;
  bool has_merged_ = false;
  bool was_inherited_ = false;
  bool has_sought_all_ = false;  // after a restart, every LSP that can be revived has been
  // What the working LSPs last saw of this one.
  std::shared_ptr<const rsvp::PathState> shown_path_;
  ipc::Forwarding shown_reverse_;
  rsvp::Retry relearnt_{[this] { lsp_.touch(); }};
  rsvp::Time give_up_at_;
  rsvp::Timer give_up_timer_{[this] { lsp_.touch(); }};
};

}  // namespace swerve::recovery
