// What both methods of RFC 4090 have in common: how a head-end asks for them (5), and how backups
// merge into their LSP and into each other (7).
#pragma once

#include "controlplane/headend/recovery_method.h"
#include "controlplane/signalling/failure.h"

namespace swerve::recovery {

class FastReroute : public headend::RecoveryMethod {
 public:
  FastReroute(te::DatabaseRef database, const rsvp::LspTable& lsps, rsvp::Failures& failures)
      : database_(database), lsps_(lsps), failures_(failures) {}

  // head_end.cpp
  void ask_in_path(const headend::TunnelSpec& spec, uint16_t tunnel_id,
                   wire::PathObjects& path) const override;
  void add_fallbacks(const headend::TunnelSpec& spec, bool may_leave_path,
                     std::vector<rsvp::PathRequest>& requests) const override;

  // merge_point.cpp
  void extend(rsvp::Lsp& lsp) override;
  bool is_about_backup(const rsvp::Incoming& incoming) const override;
  bool may_pass_again(const rsvp::Incoming& incoming) const override;
  rsvp::Lsp* find_lsp(const rsvp::Incoming& incoming, const rsvp::PathState& backup) const override;
  // Also refuses the detours that cannot merge.
  std::optional<rsvp::Upstream*> choose_side(rsvp::Lsp& lsp) override;
  bool on_path_err(rsvp::Lsp& lsp, const wire::Message& error) override;
  bool outlives_previous_hop(const rsvp::Upstream& side) const override {
    return side.path->wants_protection();
  }

 private:
  void refuse_detour(rsvp::Upstream& detour) {
    failures_.reject(detour, rsvp::error_at(detour.lsp, wire::errors::kBadExplicitRoute));
  }

  te::DatabaseRef database_;
  const rsvp::LspTable& lsps_;
  rsvp::Failures& failures_;
};

}  // namespace swerve::recovery
