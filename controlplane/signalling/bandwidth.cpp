#include "controlplane/signalling/bandwidth.h"

namespace swerve::rsvp {
namespace {

BandwidthRequest bandwidth_request_for(const Lsp& lsp, const PathState& path) {
  const wire::SessionAttribute& attribute = path.attribute();
  const uint8_t setup = std::min(attribute.setup_priority, wire::kLowestPriority);
  return {
      .claim = {.link = lsp.adjacency != nullptr ? lsp.adjacency->neighbor.interface : kNoInterface,
                .hold_priority = std::min(attribute.hold_priority, setup),
                .shared = attribute.has(wire::SessionAttribute::kSharedExplicit),
                .preempted_softly = attribute.has(wire::SessionAttribute::kSoftPreemption),
                .bandwidth = path.bandwidth()},
      .setup_priority = setup};
}

// RFC 5712 6.1: a softly preempted LSP forwards on, outside the books, while its head-end moves it.
struct Grace : Timer {
  Grace(Lsp& victim, Failures& failures)
      : Timer([this] { this->failures.fail(lsp, wire::errors::kPreempted); }),
        lsp(victim),
        failures(failures) {}

  Lsp& lsp;
  Failures& failures;
};

}  // namespace

// RFC 3209 4.7.3
bool BandwidthControl::admit(Lsp& lsp, Upstream* side) {
  const std::shared_ptr<const PathState> path = side != nullptr ? side->path : lsp.path;
  if (!lsp.soft_preemption) {
    const auto is_shared = [](const PathState& one) {
      return one.attribute().has(wire::SessionAttribute::kSharedExplicit);
    };
    for (const std::unique_ptr<Lsp>& other : lsps_.in(lsp.session)) {
      if (is_shared(*path) && is_shared(*other->path)) Admission::share(lsp, *other);
    }
  }
  BandwidthRequest request = bandwidth_request_for(lsp, *path);
  if (const auto error =
          features_.first(&Feature::amend_bandwidth_request, lsp,
                          side != nullptr ? *side : lsp.main_side(), *path, request)) {
    failures_.fail(lsp, *error);
    return false;
  }
  const Admission::Result result =
      lsp.soft_preemption ? Admission::Result() : admission_.admit(lsp, request);
  preempt(result.victims, result.has_reclaimed);
  if (result.has_reclaimed && !result.victims.empty()) lsp.each(&LspExtension::on_reclaimed);

  if (!result.full_link) {
    lsp.path = path;
  } else if (!lsp.onward_hold.admitted() || side == nullptr) {
    if (!lsp.first(&LspExtension::on_full_link, *result.full_link))
      failures_.fail(lsp, wire::errors::kBandwidthUnavailable);
    return false;
  } else if (side->owner != nullptr || lsp.upstreams.size() > 1) {
    failures_.reject(*side, error_at(lsp, wire::errors::kBandwidthUnavailable));
  } else {
    outbox_.report(*side, error_at(lsp, wire::errors::kBandwidthUnavailable));
    side->path = lsp.path;
  }
  return !lsp.upstreams.empty();
}

void BandwidthControl::preempt(const std::vector<Victim>& victims, bool is_reclaimed) {
  for (const auto& [holder, was_standing_by] : victims) {
    Lsp& lsp = static_cast<Lsp&>(holder);
    const Duration grace = lsp.runtime.settings().soft_preemption;
    if (was_standing_by) {
      failures_.fail(lsp, wire::errors::kLspAdmissionFailure);
    } else if (is_reclaimed) {
      failures_.fail(lsp, wire::errors::kHardPreempted);
    } else if (grace == 0s || !lsp.path->attribute().has(wire::SessionAttribute::kSoftPreemption)) {
      failures_.fail(lsp, wire::errors::kPreempted);
    } else {
      lsp.soft_preemption = std::make_shared<Grace>(lsp, failures_);
      lsp.runtime.scheduler.after(*lsp.soft_preemption, grace);
      lsp.note("softly preempted here");
      outbox_.report_upstream(lsp, error_at(lsp, wire::errors::kSoftPreempted));
    }
  }
}

}  // namespace swerve::rsvp
