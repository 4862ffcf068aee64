// Which recovery LSP, if any, this router is to start for an LSP.
#pragma once

#include "controlplane/gmpls/objects.h"
#include "controlplane/te/pathfinder.h"

namespace swerve::recovery {

struct SegmentPlan {
  enum class Origin : uint8_t { end_to_end, listed, dynamic, shared_backup };

  Origin origin = Origin::listed;
  wire::RecoveryType type = wire::RecoveryType::none;
  IpAddress merge;
  std::vector<config::PathHop> via;
  rsvp::Hops
      stretch;  // the working LSP's links, up to the merge router. Empty if it does not pass that.
  bool shares = false;
  bool required = false;
  wire::ExplicitRoute sero;                // that asked for it
  std::vector<wire::FailureSet> failures;  // of a shared backup

  bool selects() const { return type >= wire::RecoveryType::one_plus_one; }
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

}  // namespace swerve::recovery
