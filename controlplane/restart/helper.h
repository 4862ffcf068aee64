// Helps a neighbour that has restarted to find its LSPs again (RFC 3473 9.5.3, RFC 5063 4.5.1).
#pragma once

#include "controlplane/signalling/sent/outbox.h"

namespace swerve::rsvp {

// Names in the LSP's Path the label that the next hop had given, so that it can stay the same.
class LabelReminder : public LspExtension {
 public:
  using LspExtension::LspExtension;

  void amend_path(wire::PathObjects& path) const override;
  void on_resv(Label label) override;

  std::optional<Label> label_before_our_restart;
  bool next_hop_has_restarted = false;  // and has sent no Resv since
};

class RestartHelper : public Feature, public NeighborListener {
 public:
  RestartHelper(Transport& transport, LspTable& lsps) : transport_(transport), lsps_(lsps) {}

  LabelReminder& reminder_for(Lsp& lsp) const { return *attach_if<LabelReminder>(true, lsp); }
  // The router at the end of a tunnel is no neighbour, so it is reminded all the time.
  void on_new_lsp(Lsp& lsp) override { attach_if<LabelReminder>(lsp.tunnel_hop != nullptr, lsp); }
  void on_graceful_restart(Adjacency& adjacency, bool wants_recovery_paths) override;
  // The RecoveryPath message.
  std::optional<Outgoing> compose_reminder(const Upstream& side) const override;

 private:
  Transport& transport_;
  LspTable& lsps_;
};

}  // namespace swerve::rsvp
