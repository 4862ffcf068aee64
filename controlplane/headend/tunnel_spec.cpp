#include "controlplane/headend/tunnel_spec.h"

namespace swerve::headend {
namespace {

using Attribute = wire::SessionAttribute;

// RFC 4090 5
void ask_for_protection(const TunnelSpec& spec, wire::PathObjects& path) {
  const config::Protection& protection = spec.protection;
  path.attribute->flags |= Attribute::kLocalProtection |
                           (protection.node ? Attribute::kNodeProtection : 0) |
                           (protection.bandwidth ? Attribute::kBandwidthProtection : 0);
  const bool one_to_one = protection.method == config::ProtectionMethod::one_to_one;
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

}  // namespace

TunnelSpec TunnelSpec::of(const config::Lsp& lsp) {
  return {.name = lsp.name,
          .request = {.to = lsp.to,
                      .via = lsp.path,
                      .bandwidth = lsp.bandwidth,
                      .setup_priority = lsp.setup_priority,
                      .colors = lsp.colors,
                      .exclude_srlgs = lsp.exclude_srlgs},
          .hold_priority = lsp.hold_priority,
          .shared = lsp.style == config::ReservationStyle::shared_explicit,
          .soft_preemption = lsp.soft_preemption,
          .needs_database = !lsp.exclude_srlgs.empty(),
          .protection = lsp.protection};
}

uint16_t Identifiers::take_tunnel_id() {
  while (++last_tunnel_id_ == 0 || tunnel_ids_[last_tunnel_id_]) {
  }
  tunnel_ids_[last_tunnel_id_] = true;
  ++tunnels_;
  return last_tunnel_id_;
}

void Identifiers::release_tunnel_id(uint16_t id) {
  tunnel_ids_[id] = false;
  --tunnels_;
}

uint16_t Identifiers::take_lsp_id() {
  // The search is bounded. Past that, an ID is shared with some other tunnel.
  for (int tries = 0; ++last_lsp_id_ == 0 || (lsp_ids_[last_lsp_id_] && tries < 4096);) ++tries;
  lsp_ids_[last_lsp_id_] = true;
  return last_lsp_id_;
}

void Identifiers::release_lsp_id(uint16_t id) { lsp_ids_[id] = false; }

wire::Session session_for(const rsvp::Local& local, const TunnelSpec& spec, uint16_t tunnel_id) {
  return {.endpoint = spec.request.to,
          .tunnel_id = tunnel_id,
          .extended_id = local.id_like(spec.request.to)};
}

rsvp::PathState path_for(const rsvp::Local& local, const TunnelSpec& spec, uint16_t lsp_id,
                         const rsvp::Hops& hops) {
  const rsvp::PathRequest& request = spec.request;
  Attribute attribute{.name = spec.name,
                      .setup_priority = request.setup_priority,
                      .hold_priority = spec.hold_priority,
                      .flags = Attribute::kLabelRecording};
  if (request.colors != config::ColorRules{}) attribute.colors = request.colors;
  if (spec.shared) attribute.flags |= Attribute::kSharedExplicit;
  if (spec.soft_preemption) attribute.flags |= Attribute::kSoftPreemption;
  wire::PathObjects path{
      .explicit_route = wire::ExplicitRoute(hops),
      .label_request =
          wire::LabelRequest{static_cast<uint16_t>(request.to.is_v4() ? 0x0800 : 0x86dd)},
      .attribute = std::move(attribute),
      .sender = wire::Sender{.address = local.id_like(request.to), .lsp_id = lsp_id},
      .tspec = wire::TokenBucket::of(request.bandwidth),
      .record_route = wire::RecordRoute()};
  if (spec.protection.method != config::ProtectionMethod::none) ask_for_protection(spec, path);
  return {std::move(path)};
}

rsvp::Hops hops_as_given(const rsvp::PathRequest& request) {
  rsvp::Hops hops;
  for (const config::PathHop& hop : request.via)
    hops.push_back(wire::Subobject::of(hop.address, hop.loose));
  if (hops.empty() || hops.back().address() != request.to) {
    hops.push_back(wire::Subobject::of(request.to, true));
  }
  return hops;
}

std::vector<IpAddress> repair_points_of(const rsvp::Lsp& lsp) {
  std::vector<IpAddress> routers;
  if (lsp.repair) routers.push_back(lsp.core.local.id_like(lsp.session.endpoint));
  if (const wire::RecordRoute* route = lsp.route_onward()) {
    for (const wire::Subobject& hop : route->subobjects()) {
      if (hop.names_node() && (hop.flags & wire::rro::kProtectionInUse) != 0) {
        routers.push_back(hop.address());
      }
    }
  }
  return routers;
}

}  // namespace swerve::headend
