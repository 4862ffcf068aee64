#pragma once

#include "controlplane/signalling/core.h"

namespace swerve::rsvp {

// Brings the bandwidth, the tables and the neighbours into line with the LSP's state. It may
// destroy the LSP, so only the LSP's own timer calls it.
void reconcile(Lsp& lsp);
// For an LSP that has no upstream side left.
void destroy(Lsp& lsp);

}  // namespace swerve::rsvp
