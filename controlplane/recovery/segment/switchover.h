// How a branch router agrees with its merge router on what a recovery LSP carries.
//
// By RFC 4872, a Notify asks, another responds, and only then does the Path get the O bit. Those
// Notify messages follow the IP routes, which may lead over the failure until the IGP converges. So
// a merge router may offer, in its Resv, to follow the Path instead and to confirm in the Resv.
#pragma once

#include "controlplane/recovery/segment/member.h"

namespace swerve::recovery {

class Switchover {
 public:
  Switchover(rsvp::Scheduler& scheduler, const SegmentPlan& plan,
             const std::vector<Member*>& members, rsvp::Timer& changed)
      : scheduler_(scheduler), plan_(plan), members_(members), changed_(changed) {}

  // In each of these, `recovery` is null while the recovery LSP is down.
  void follow(const rsvp::Lsp* recovery);
  // With no member, it asks for a switchback.
  void ask_for(Member* member, const rsvp::Lsp* recovery);
  bool is_answered(const rsvp::Lsp* recovery) const;
  void on_response(Member& member, const wire::Error& request);
  // After a restart, from the Path that the recovery LSP had.
  void resume(const wire::Extensions& path);

  const std::optional<LspName>& asked() const { return asked_; }
  // The LSP that the recovery LSP's Path says that it carries.
  const std::optional<LspName>& signalled() const { return signalled_; }
  bool has_shortcut() const { return has_shortcut_; }
  // Whether the merge router's Resv repeats the Path's PROTECTION, as every Swerve router's does.
  bool is_echoed() const { return is_echoed_; }

 private:
  bool needs_response(bool is_switchback) const;
  Member* find(const std::optional<LspName>& name) const;
  FarEnd far_end(const rsvp::Lsp& recovery) const {
    return {plan_.merge, recovery.adjacency->neighbor};
  }
  void send_request(const rsvp::Lsp& recovery);
  void chase_response(const rsvp::Lsp& recovery);

  rsvp::Scheduler& scheduler_;
  const SegmentPlan& plan_;
  const std::vector<Member*>& members_;
  rsvp::Timer& changed_;
  std::optional<LspName> asked_;
  std::optional<LspName> signalled_;
  std::optional<LspName> last_asked_;  // whom a switchback is for
  std::optional<uint16_t> lsp_id_;     // of the recovery LSP, while that is up
  bool has_shortcut_ = false;
  bool is_echoed_ = false;
  bool has_responded_ = false;
  rsvp::Time asked_at_{};
  rsvp::Time repeat_at_{};
};

}  // namespace swerve::recovery
