// How a head-end asks for fast reroute (RFC 4090 5).
#include "controlplane/recovery/fast_reroute/fast_reroute.h"

namespace swerve::recovery {

void FastReroute::ask_in_path(const headend::TunnelSpec& spec, uint16_t,
                              wire::PathObjects& path) const {
  using Attribute = wire::SessionAttribute;
  const config::Protection& protection = spec.protection;
  if (protection.local_method() == config::ProtectionMethod::none) return;
  path.attribute->flags |= Attribute::kLocalProtection |
                           (protection.node ? Attribute::kNodeProtection : 0) |
                           (protection.bandwidth ? Attribute::kBandwidthProtection : 0);
  const bool one_to_one = protection.local_method() == config::ProtectionMethod::one_to_one;
  path.fast_reroute = wire::FastReroute{
      .setup_priority = protection.setup_priority.value_or(spec.request.setup_priority),
      .hold_priority = protection.hold_priority.value_or(spec.hold_priority),
      .hop_limit = protection.hop_limit.value_or(255),
      .flags = one_to_one ? wire::FastReroute::kOneToOne : wire::FastReroute::kFacility,
      .bandwidth = wire::Rate::of(protection.bandwidth
                                      ? protection.backup_bandwidth.value_or(spec.request.bandwidth)
                                      : Bandwidth{}),
      .colors = protection.colors};
}

// A hop limit or colours confine the backups in ways that a whole path cannot follow, and required
// segments confine the path.
void FastReroute::add_fallbacks(const headend::TunnelSpec& spec, bool may_leave_path,
                                std::vector<rsvp::PathRequest>& requests) const {
  const config::Protection& protection = spec.protection;
  const bool is_confined = protection.hop_limit || protection.colors != config::ColorRules{} ||
                           (protection.required && !protection.segments.empty());
  if (may_leave_path && !spec.request.via.empty() &&
      protection.local_method() != config::ProtectionMethod::none && !is_confined)
    requests.emplace_back(spec.request).via.clear();
}

}  // namespace swerve::recovery
