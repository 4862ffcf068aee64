#include "controlplane/recovery/fast_reroute/request.h"

#include <absl/algorithm/container.h>

namespace swerve::recovery {

using Attribute = wire::SessionAttribute;

Request Request::of(const rsvp::PathState& path) {
  if (!path.wants_protection()) return {};
  const Attribute& attribute = path.attribute();
  Request request{.method = config::ProtectionMethod::facility,
                  .node = attribute.has(Attribute::kNodeProtection),
                  .guarantee = attribute.has(Attribute::kBandwidthProtection),
                  .setup_priority = attribute.setup_priority,
                  .hold_priority = attribute.hold_priority,
                  .colors = attribute.colors.value_or(config::ColorRules{})};
  if (request.guarantee) request.bandwidth = path.bandwidth();
  if (const std::optional<wire::FastReroute>& asked = path.objects.fast_reroute) {
    const uint8_t methods = asked->flags & (asked->kOneToOne | asked->kFacility);
    if (!asked->legacy && methods == asked->kOneToOne)
      request.method = config::ProtectionMethod::one_to_one;
    request.bandwidth = asked->bandwidth.bandwidth().value_or(kMaxBandwidth);
    request.guarantee |= request.bandwidth != Bandwidth{};
    request.setup_priority = asked->setup_priority;
    request.hold_priority = asked->hold_priority;
    request.colors = asked->colors;
    if (asked->hop_limit < config::kMaxPathHops) request.hop_limit = asked->hop_limit;
  }
  request.setup_priority = std::min(request.setup_priority, wire::kLowestPriority);
  request.hold_priority = std::min(request.hold_priority, request.setup_priority);
  return request;
}

void keep_off_link(const rsvp::LocalNode& local, const te::Database& database,
                   const rsvp::Neighbor& neighbor, rsvp::PathRequest& request) {
  const std::optional<te::NodeIndex> self = database.node_with(local.id_like(request.to));
  if (!self) return;
  for (const uint32_t index : database.nodes()[*self].links) {
    const te::Link& link = database.links()[index];
    const std::optional<rsvp::Neighbor> across = local.neighbor_at(link.far);
    if (!across || across->interface != neighbor.interface) continue;
    request.exclude_links.push_back(link.far);
    request.shun_srlgs.insert(request.shun_srlgs.end(), link.srlgs.begin(), link.srlgs.end());
  }
}

std::vector<IpAddress> Protector::backup_senders() const {
  std::vector<IpAddress> addresses = lsp_.runtime.local.addresses_like(lsp_.session.endpoint);
  std::erase(addresses, lsp_.sender().address);
  return addresses;
}

rsvp::PathState Protector::backup_path_for(const IpAddress& sender,
                                           const rsvp::Hops& to_merge_point,
                                           std::span<const rsvp::RecordedHop> skipped) const {
  // RFC 4090 6.4.4: all that names the merge point, or comes before it, goes.
  const wire::ExplicitRoute onward = lsp_.path->onward_route();
  const std::vector<wire::Subobject> hops = onward.subobjects();
  size_t passed = 0;
  for (size_t i = 0; i < hops.size(); ++i) {
    const auto names = [&](const rsvp::RecordedHop& router) {
      return router.is(database(), hops[i].address());
    };
    if (absl::c_any_of(skipped, names)) passed = i + 1;
  }
  // The merge point's own name for the link that it leaves by stays (RFC 3477 4.2).
  if (passed > 0 && passed < hops.size() &&
      hops[passed - 1].kind == wire::Subobject::Kind::unnumbered) {
    const te::Link* back = database().link_to(hops[passed - 1]);
    if (back != nullptr && back->from == database().node_with(hops[passed].address())) --passed;
  }
  rsvp::PathState path{lsp_.path->objects, lsp_.path->opaque};
  wire::PathObjects& objects = path.objects;
  objects.explicit_route =
      wire::ExplicitRoute(to_merge_point).followed_by(onward.without_first(passed));
  objects.sender->address = sender;
  objects.attribute = lsp_.path->attribute();
  objects.attribute->flags &=
      ~(Attribute::kLocalProtection | Attribute::kBandwidthProtection | Attribute::kNodeProtection);
  objects.fast_reroute.reset();
  objects.detour.clear();
  // A backup has no reverse direction, and its errors are its repair point's own business.
  objects.extensions = {};
  return path;
}

}  // namespace swerve::recovery
