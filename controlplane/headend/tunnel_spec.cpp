#include "controlplane/headend/tunnel_spec.h"

#include "controlplane/gmpls/objects.h"

namespace swerve::headend {
namespace {

using Attribute = wire::SessionAttribute;

// RFC 3473 5.1: a link's labels follow it in the route.
wire::ExplicitRoute route_with_labels(const te::Database& database, const TunnelSpec& spec,
                                      const rsvp::Hops& hops) {
  rsvp::Hops route;
  for (const wire::Subobject& hop : hops) {
    route.push_back(hop);
    for (const config::PathHop& via : spec.request.via) {
      if (!database.same_node(via.address, hop.address())) continue;
      if (via.label) route.push_back(wire::Subobject::of(*via.label, true));
      if (via.upstream_label) route.push_back(wire::Subobject::of(*via.upstream_label, true, true));
    }
  }
  return wire::ExplicitRoute(route);
}

void ask_for_gmpls(const TunnelSpec& spec, wire::PathObjects& path) {
  path.label_request->generalized = true;
  wire::Extensions& more = path.extensions.edit();
  more.notify = {path.sender->address};
  if (spec.request.link_protection != 0)
    more.protection = wire::Protection::of_links(spec.request.link_protection);
  if (spec.suggested_label) more.suggested_label = wire::AnyLabel::of(*spec.suggested_label, true);
  // Each router puts its own label here.
  if (spec.request.bidirectional) more.upstream_label = wire::AnyLabel();
}

}  // namespace

TunnelSpec TunnelSpec::of(const config::Lsp& lsp) {
  return {.name = lsp.name,
          .request = {.to = lsp.to,
                      .via = lsp.path,
                      .bandwidth = lsp.bandwidth,
                      .setup_priority = lsp.setup_priority,
                      .colors = lsp.colors,
                      .link_protection = lsp.link_protection,
                      .bidirectional = lsp.bidirectional,
                      .exclude_srlgs = lsp.exclude_srlgs},
          .hold_priority = lsp.hold_priority,
          .shared = lsp.style == config::ReservationStyle::shared_explicit,
          .soft_preemption = lsp.soft_preemption,
          .needs_database = !lsp.exclude_srlgs.empty(),
          .protection = lsp.protection,
          .generalized = lsp.gmpls,
          .suggested_label = lsp.suggested_label,
          .has_entry = true,
          .shared_session = lsp.protection.segments.empty() && !lsp.protection.dynamic
                                ? lsp.protection.group
                                : ""};
}

uint16_t TunnelId::take(uint16_t preferred) {
  if (value_ != 0) return value_;
  for (size_t tried = 0; !identifiers_.is_free(preferred); ++tried) {
    if (tried == Identifiers::kCount) return 0;
    preferred = ++identifiers_.last_tunnel_id_;
  }
  value_ = preferred;
  identifiers_.tunnel_ids_[value_] = true;
  return value_;
}

TunnelId::~TunnelId() {
  identifiers_.tunnel_ids_[value_] = false;
  --identifiers_.tunnels_;
}

uint64_t lasting_hash(ByteView bytes, const std::string& more) {
  uint64_t hash = 0xcbf29ce484222325;
  for (const uint8_t byte : bytes) hash = (hash ^ byte) * 0x100000001b3;
  for (const uint8_t byte : more) hash = (hash ^ byte) * 0x100000001b3;
  return hash ^ hash >> 32;
}

uint64_t memo_for(const TunnelSpec& spec, uint16_t lsp_id) {
  return lasting_hash(spec.request.to.bytes(), spec.name) << 16 | lsp_id;
}

std::shared_ptr<TunnelId> Identifiers::shared_by(const TunnelSpec& spec) {
  if (spec.shared_session.empty()) return nullptr;
  const auto key = std::pair(spec.shared_session, spec.request.to);
  if (std::shared_ptr<TunnelId> known = shared_ids_[key].lock()) return known;
  std::shared_ptr<TunnelId> fresh(new TunnelId(*this), [this, key](TunnelId* last) {
    shared_ids_.erase(key);
    delete last;
  });
  shared_ids_[key] = fresh;
  return fresh;
}

uint16_t Identifiers::take_lsp_id() {
  // The search is bounded. Past that, an ID is shared with some other tunnel.
  for (int tries = 0; ++last_lsp_id_ == 0 || (lsp_ids_[last_lsp_id_] && tries < 4096);) ++tries;
  lsp_ids_[last_lsp_id_] = true;
  return last_lsp_id_;
}

void Identifiers::release_lsp_id(uint16_t id) { lsp_ids_[id] = false; }

wire::Session session_for(const rsvp::LocalNode& local, const TunnelSpec& spec,
                          uint16_t tunnel_id) {
  return {.endpoint = spec.request.to,
          .tunnel_id = tunnel_id,
          .extended_id = local.id_like(spec.request.to)};
}

wire::PathObjects path_for(const rsvp::LocalNode& local, const te::Database& database,
                           const TunnelSpec& spec, uint16_t lsp_id, const rsvp::Hops& hops) {
  const rsvp::PathRequest& request = spec.request;
  Attribute attribute{.name = spec.name,
                      .setup_priority = request.setup_priority,
                      .hold_priority = spec.hold_priority,
                      .flags = Attribute::kLabelRecording};
  if (request.colors != config::ColorRules{}) attribute.colors = request.colors;
  if (spec.shared) attribute.flags |= Attribute::kSharedExplicit;
  if (spec.soft_preemption) attribute.flags |= Attribute::kSoftPreemption;
  wire::PathObjects path{
      .explicit_route = route_with_labels(database, spec, hops),
      .label_request =
          wire::LabelRequest{static_cast<uint16_t>(request.to.is_v4() ? 0x0800 : 0x86dd)},
      .attribute = std::move(attribute),
      .sender = wire::Sender{.address = local.id_like(request.to), .lsp_id = lsp_id},
      .tspec = wire::TokenBucket::of(request.bandwidth),
      .record_route = wire::RecordRoute()};
  if (spec.generalized) ask_for_gmpls(spec, path);
  return path;
}

rsvp::Hops hops_as_given(const rsvp::PathRequest& request) {
  rsvp::Hops hops;
  for (const config::PathHop& hop : request.via) hops.push_back(rsvp::subobject_for(hop));
  if (hops.empty() || hops.back().address() != request.to) {
    hops.push_back(wire::Subobject::of(request.to, true));
  }
  return hops;
}

std::vector<IpAddress> repair_points_of(const rsvp::Lsp& lsp) {
  std::vector<IpAddress> routers;
  if (lsp.repair || lsp.cover().value_or(rsvp::Cover()).repairing) routers.push_back(lsp.own_id());
  if (const wire::RecordRoute* route = lsp.route_onward()) {
    for (const wire::Subobject& hop : route->subobjects()) {
      if (hop.names_node() && (hop.flags & wire::rro::kProtectionInUse) != 0) {
        routers.push_back(hop.address());
      }
    }
  }
  return routers;
}

bool has_lost_reverse(const rsvp::Lsp& lsp) {
  return lsp.path->is_bidirectional() && !rsvp::takes_part_in_recovery(*lsp.path) &&
         !repair_points_of(lsp).empty();
}

}  // namespace swerve::headend
