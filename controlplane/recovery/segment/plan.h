// Which recovery LSP, if any, this router is to start for an LSP.
#pragma once

#include "controlplane/gmpls/objects.h"
#include "controlplane/te/pathfinder.h"

namespace swerve::recovery {

struct SegmentPlan {
  enum class Origin : uint8_t { end_to_end, listed, dynamic, shared_backup };

  Origin origin = Origin::listed;
  wire::Protection protection;  // of the recovery LSP, while that is idle
  IpAddress merge;              // its router ID, if that is known
  IpAddress endpoint;           // the merge router, as the SERO names it
  std::vector<config::PathHop> via;
  rsvp::Hops
      stretch;  // the working LSP's links, up to the merge router. Empty if it does not pass that.
  bool shares = false;
  bool required = false;
  wire::ExplicitRoute sero;                // that asked for it
  std::vector<wire::FailureSet> failures;  // of a shared backup

  wire::RecoveryType type() const { return protection.type(); }
  bool selects() const { return type() >= wire::RecoveryType::one_plus_one; }
  friend bool operator==(const SegmentPlan&, const SegmentPlan&) = default;
};

// `asked` is what the LSP's Path says, after any segment that ends here.
bool may_branch(const rsvp::Lsp& lsp, const wire::Extensions& asked);
// A router that chooses its own merge router keeps to `former_merge`, if the LSP still passes that.
std::optional<SegmentPlan> plan_segment(const rsvp::Lsp& lsp, const wire::Extensions& asked,
                                        const rsvp::Pathfinder& pathfinder,
                                        const std::optional<IpAddress>& former_merge);
// Adds to a request what keeps its path apart from this stretch of working LSP.
void keep_apart(const rsvp::Pathfinder& pathfinder, const SegmentPlan& plan,
                rsvp::PathRequest& request);
// The request for a recovery LSP, but for that.
rsvp::PathRequest request_like(const rsvp::Lsp& lsp, const SegmentPlan& plan);

// The PROTECTION that Swerve gives a recovery LSP of this type, but for the P, S and O bits.
wire::Protection protection_for(wire::RecoveryType type, uint8_t link_flags,
                                wire::RecoveryType of_segments = {});

}  // namespace swerve::recovery
