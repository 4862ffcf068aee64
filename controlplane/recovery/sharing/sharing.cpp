#include "controlplane/recovery/sharing/sharing.h"

namespace swerve::recovery {

// Lists its LSP under an association.
class SharedBandwidth::Associate : public rsvp::LspExtension {
 public:
  Associate(rsvp::Lsp& lsp, SharedBandwidth& method, const wire::Association& association)
      : LspExtension(lsp), association(association), all_(method.associates_) {
    all_[association].push_back(&lsp);
  }
  ~Associate() override {
    const auto listed = all_.find(association);
    std::erase(listed->second, &lsp_);
    if (listed->second.empty()) all_.erase(listed);
  }

  const wire::Association association;

 private:
  decltype(associates_)& all_;
};

void SharedBandwidth::join_associates(rsvp::Lsp& lsp, const rsvp::PathState& path) {
  for (const wire::Association& one : path.extensions().associations) {
    if (one.type == wire::Association::kResourceSharing && lsp.find<Associate>() == nullptr)
      attach_if<Associate>(associates_[one].size() < rsvp::Admission::kMostSharers, lsp, *this,
                           one);
  }
  if (const Associate* own = lsp.find<Associate>()) {
    for (rsvp::Lsp* other : associates_.at(own->association)) rsvp::Admission::share(lsp, *other);
  }
}

// A backup shares if it stands by, and says what it protects in terms that the database has.
std::shared_ptr<const te::Exposure> SharedBandwidth::exposure_of(
    const rsvp::Lsp& lsp, const rsvp::PathState& path) const {
  const wire::Extensions& more = path.extensions();
  const bool is_shared_backup =
      more.backup && more.backup->standby == true && more.backup->active_route;
  if (!is_shared_backup && more.primary_routes.size() != 1) return nullptr;
  // The database forgets a link that has failed, so what is known is kept.
  const auto& known = lsp.onward_hold.exposure || !lsp.reverse_hold ? lsp.onward_hold.exposure
                                                                    : lsp.reverse_hold->exposure;
  const wire::Extensions& old = lsp.path->extensions();
  if (known && old.backup == more.backup && old.primary_routes == more.primary_routes) return known;
  if (!is_shared_backup)
    return te::Exposure::of(*database_, more.primary_routes[0], te::every_failure());
  return te::Exposure::of(
      *database_, *more.backup->active_route,
      more.backup->failures.empty() ? te::every_failure() : more.backup->failures);
}

std::optional<wire::Error> SharedBandwidth::amend_bandwidth_request(
    rsvp::Lsp& lsp, const rsvp::Upstream&, const rsvp::PathState& path,
    rsvp::BandwidthRequest& request) {
  if (path.conventions.label_on_path && !lsp.holds_bandwidth() && !lsp.soft_preemption)
    join_associates(lsp, path);
  request.claim.exposure = exposure_of(lsp, path);
  // RFC 4873 3.2.2 asks for sharing whatever the style is.
  request.claim.shared |= lsp.find<Associate>() != nullptr;
  if (!path.is_generalized()) return std::nullopt;
  const wire::Extensions& more = path.extensions();
  request.claim.lends =
      !more.backup && more.recovery().extended && more.recovery().has(wire::Protection::kSecondary);
  // RFC 4872 8: an LSP asks to borrow with a hold priority that is worse than its setup priority.
  if (const uint8_t hold = std::min(path.attribute().hold_priority, wire::kLowestPriority);
      hold > request.setup_priority)
    request.claim.hold_priority = request.setup_priority = hold;
  return std::nullopt;
}

}  // namespace swerve::recovery
