// Asks head-ends to move their LSPs off a link or this router, before maintenance (RFC 4736 6.3.2).
// Nothing is refused, so an LSP that has no other way keeps this one.
#pragma once

#include <set>

#include "controlplane/signalling/sent/outbox.h"

namespace swerve::rsvp {

class Drain : public Feature {
 public:
  Drain(Runtime& runtime, const LspTable& lsps, Outbox& outbox)
      : runtime_(runtime), lsps_(lsps), outbox_(outbox) {}

  // kNoInterface is the router itself, for the LSPs that pass through it.
  void set(InterfaceId link, bool drained);
  const std::set<InterfaceId>& drained() const { return drained_; }
  static bool is_in_the_way(const Lsp& lsp, InterfaceId link);
  // The warning goes before the LSP's Resv can.
  void extend(Lsp& lsp) override;

 private:
  void remind();

  Runtime& runtime_;
  const LspTable& lsps_;
  Outbox& outbox_;
  std::set<InterfaceId> drained_;
  Timer reminder_{[this] { remind(); }};
};

}  // namespace swerve::rsvp
