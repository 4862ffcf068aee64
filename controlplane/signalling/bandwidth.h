// Asks for an LSP's bandwidth, and deals with the LSPs that lose theirs.
#pragma once

#include "controlplane/signalling/failure.h"

namespace swerve::rsvp {

class BandwidthControl {
 public:
  BandwidthControl(Admission& admission, const LspTable& lsps, Outbox& outbox, Failures& failures,
                   const Features& features)
      : admission_(admission),
        lsps_(lsps),
        outbox_(outbox),
        failures_(failures),
        features_(features) {}

  // Makes the side's Path the LSP's, if there is room. With no side, the present Path stays. An LSP
  // that cannot have a change stays as it was. False if the LSP has failed, or must try again.
  bool admit(Lsp& lsp, Upstream* side);
  void release(Lsp& lsp) { admission_.release(lsp); }
  // For a link whose bandwidth has been lowered.
  void shed_excess(InterfaceId link) { preempt(admission_.shed_excess(link)); }

 private:
  void preempt(const std::vector<Victim>& victims, bool is_reclaimed = false);

  Admission& admission_;
  const LspTable& lsps_;
  Outbox& outbox_;
  Failures& failures_;
  const Features& features_;
};

}  // namespace swerve::rsvp
