// Asks head-ends to move their LSPs off a link or this router, before maintenance (RFC 4736 6.3.2).
// Nothing is refused, so an LSP that has no other way keeps this one.
#pragma once

#include <set>

#include "controlplane/lsp/lsp.h"

namespace swerve::rsvp {

class Drain {
 public:
  explicit Drain(Core& core) : core_(core) {}

  // kNoInterface is the router itself, for the LSPs that pass through it.
  void set(InterfaceId link, bool drained);
  const std::set<InterfaceId>& drained() const { return drained_; }
  bool is_in_the_way(const Lsp& lsp, InterfaceId link) const;

  // Call it whenever the LSP is reconciled, before its Resv can go.
  void warn(Lsp& lsp);

 private:
  void remind();

  Core& core_;
  std::set<InterfaceId> drained_;
  Timer reminder_{[this] { remind(); }};
};

}  // namespace swerve::rsvp
