// The one pass that brings the bandwidth, the tables and the neighbours into line with an LSP's
// state. Messages and timers only change that state, so their order does not matter.
#pragma once

#include "controlplane/signalling/bandwidth.h"

namespace swerve::rsvp {

class Reconciler : public LspHandler {
 public:
  Reconciler(LabelPool& labels, Installer& installer, LspTable& lsps, BandwidthControl& bandwidth,
             Outbox& outbox, Failures& failures, const Features& features)
      : labels_(labels),
        installer_(installer),
        lsps_(lsps),
        bandwidth_(bandwidth),
        outbox_(outbox),
        failures_(failures),
        features_(features) {}

  // The pass may destroy the LSP, so only the LSP's own timer calls it.
  void reconcile(Lsp& lsp) override;
  Outgoing compose_path(Lsp& lsp) override { return outbox_.compose_path(lsp); }
  Outgoing compose_resv(const Upstream& side) override { return outbox_.compose_resv(side); }
  void on_path_expired(Upstream& side) override;
  void on_resv_expired(Lsp& lsp) override;
  // For an LSP that has no upstream side left.
  void destroy(Lsp& lsp);

 private:
  // Each is false if the pass is to end.
  bool admit(Lsp& lsp);
  bool update_extensions(Lsp& lsp);
  bool install_label(Lsp& lsp);
  void send_path(Lsp& lsp);
  void answer(Upstream& side);

  LabelPool& labels_;
  Installer& installer_;
  LspTable& lsps_;
  BandwidthControl& bandwidth_;
  Outbox& outbox_;
  Failures& failures_;
  const Features& features_;
};

}  // namespace swerve::rsvp
