#include "controlplane/recovery/segment/plan.h"

#include <absl/algorithm/container.h>
#include <bit>
#include <numeric>

namespace swerve::recovery {
namespace {

using Origin = SegmentPlan::Origin;
using wire::RecoveryType;
using wire::Subobject;
using EntityKind = wire::FailureEntity::Kind;

uint8_t asked_link_flags(const rsvp::Lsp& lsp) {
  return lsp.path->extensions().protection.value_or(wire::Protection()).link_flags();
}

bool starts_here(const rsvp::Lsp& lsp, const wire::ExplicitRoute& route) {
  return !route.empty() && lsp.runtime.local.is_part_of(route.only_first(1).subobjects()[0]);
}

bool is_active_with_backups(const wire::Extensions& asked) {
  return asked.backup && !asked.backup->active_route;
}

bool is_end_to_end(const rsvp::Lsp& lsp, const wire::Extensions& asked) {
  return !lsp.has_previous_hop() && !asked.is_protecting() &&
         asked.recovery().type() > RecoveryType::full_rerouting;
}

// RFC 4873 6.2
bool is_open_to_anyone(const wire::Extensions& asked) {
  const wire::Protection protection = asked.recovery();
  return protection.segment_type() != RecoveryType::none &&
         !protection.has(wire::Protection::kInPlace) && !asked.is_protecting();
}

bool is_supported(const rsvp::Lsp& lsp, RecoveryType type) {
  return std::has_single_bit(static_cast<uint8_t>(type)) &&
         type <= (lsp.path->is_bidirectional() ? RecoveryType::one_plus_one_bidirectional
                                               : RecoveryType::one_plus_one);
}

// One hop for each router: its end of the link to it, where that is known.
rsvp::Hops one_for_each_router(const te::Database& database, const IpAddress& self,
                               const rsvp::Hops& route) {
  rsvp::Hops hops;
  bool has_link = false;
  for (Subobject hop : route) {
    if (!hop.names_node()) continue;
    hop.flags = 0;
    const bool is_new = hops.empty() || !database.same_node(hops.back().address(), hop.address());
    if (is_new) hops.emplace_back();
    if (is_new || !has_link) hops.back() = hop;
    // A route may name the link that leaves the router, and not the one that leads to it.
    const te::Link* link = database.link_to(hops.back());
    has_link =
        link != nullptr &&
        link->from == database.node_with(hops.size() > 1 ? hops[hops.size() - 2].address() : self);
    if (link != nullptr && !has_link)
      hops.back() = Subobject::of(database.router_id_of(hop.address()), hop.loose);
  }
  return hops;
}

// From the explicit route where that is whole, since the recorded one follows other repairs.
rsvp::Hops route_ahead(const rsvp::Lsp& lsp, const te::Database& database) {
  rsvp::Hops given =
      one_for_each_router(database, lsp.own_id(), lsp.path->onward_route().subobjects());
  const bool whole = !given.empty() && absl::c_none_of(given, std::mem_fn(&Subobject::loose)) &&
                     database.same_node(given.back().address(), lsp.session.endpoint);
  // A router's ID does not say which of several parallel links leads to it.
  const auto names_link = [&](const Subobject& hop) { return database.link_to(hop) != nullptr; };
  if (whole && (absl::c_all_of(given, names_link) || (lsp.reservation && !lsp.reservation->route) ||
                !database.node_with(lsp.session.endpoint)))
    return given;
  if (lsp.reservation && !lsp.reservation->route)
    return {given.begin(), absl::c_find_if(given, std::mem_fn(&Subobject::loose))};
  return lsp.reservation && lsp.reservation->route
             ? one_for_each_router(database, lsp.own_id(), lsp.reservation->route->subobjects())
             : rsvp::Hops();
}

// Chooses the segment of one LSP.
struct Planner {
  void end_at(const IpAddress& merge, SegmentPlan& plan) const;
  std::vector<config::PathHop> hops_along(const wire::ExplicitRoute& route) const;
  void follow_route(const wire::ExplicitRoute& route, SegmentPlan& plan) const;
  bool find_merge(const std::vector<size_t>& places, SegmentPlan& plan) const;
  std::optional<SegmentPlan> plan_shared_backup(const wire::BackupInformation& asked) const;

  const rsvp::Lsp& lsp;
  const rsvp::Pathfinder& pathfinder;
  const std::optional<IpAddress> former_merge;
  const te::Database& database = pathfinder.database();
  const rsvp::Hops ahead = route_ahead(lsp, database);
};

void Planner::end_at(const IpAddress& merge, SegmentPlan& plan) const {
  const auto end = absl::c_find_if(
      ahead, [&](const Subobject& hop) { return database.same_node(hop.address(), merge); });
  plan.endpoint = plan.merge = database.router_id_of(merge);
  plan.stretch.assign(ahead.begin(), end == ahead.end() ? ahead.begin() : end + 1);
}

// The hops after this router's own. A link that is named by the end that it leaves from is named by
// its other end here, and its labels go with it.
std::vector<config::PathHop> Planner::hops_along(const wire::ExplicitRoute& route) const {
  std::vector<config::PathHop> via;
  const te::Link* way_out = nullptr;
  config::PathHop early;  // the labels of the link to the next hop
  for (const Subobject& hop : route.subobjects()) {
    if (hop.kind == Subobject::Kind::label) {
      config::PathHop& target = via.empty() || way_out != nullptr ? early : via.back();
      (hop.is_upstream_label() ? target.upstream_label : target.label) = Label{hop.value};
    }
    if (!hop.names_node()) continue;
    const std::optional<te::NodeIndex> node = database.node_with(hop.address());
    const std::optional<te::NodeIndex> last =
        database.node_with(via.empty() ? lsp.own_id() : via.back().address);
    const te::Link* named = database.link_to(hop);
    if (!lsp.runtime.local.is_part_of(hop) && (!node || node != last)) {
      const bool is_reached =
          way_out != nullptr && way_out->from == node && (named == nullptr || named->from != last);
      const Subobject end = is_reached ? way_out->near : hop;
      via.push_back({end.address(), hop.loose, early.label, early.upstream_label, end.value});
      early = {};
    }
    way_out = named != nullptr && named->from != last &&
                      (node == last || hop.kind == Subobject::Kind::unnumbered)
                  ? named
                  : nullptr;
  }
  return via;
}

// RFC 4873 4.2: the branch router, maybe a protection, and the way to the merge router.
void Planner::follow_route(const wire::ExplicitRoute& route, SegmentPlan& plan) const {
  IpAddress last;
  for (const Subobject& hop : route.subobjects()) {
    if (hop.names_node()) last = hop.address();
    if (hop.kind != Subobject::Kind::protection) continue;
    const wire::Protection given = hop.protection();
    plan.protection =
        wire::Protection::of(given.type(), {}, given.link_flags())
            .with(wire::Protection::kNotifyOnly, given.has(wire::Protection::kNotifyOnly));
    plan.required |= given.has(wire::Protection::kRequired);
  }
  plan.via = hops_along(route);
  if (plan.via.empty() || last.family() != lsp.session.endpoint.family()) return;
  end_at(last, plan);
  if (plan.origin != Origin::shared_backup) plan.endpoint = last;
  if (plan.via.size() == 1 && plan.via[0].loose) plan.via.clear();
}

// The first of these places on the route that another path leads to.
bool Planner::find_merge(const std::vector<size_t>& places, SegmentPlan& plan) const {
  if (former_merge) {
    end_at(*former_merge, plan);
    if (!plan.stretch.empty()) return true;
  }
  return absl::c_any_of(places, [&](size_t place) {
    end_at(ahead[place].address(), plan);
    rsvp::PathRequest request = request_like(lsp, plan);
    keep_apart(pathfinder, plan, request);
    request.exclude_nodes = std::exchange(request.shun_nodes, {});
    // Admission has the last word, since it knows what can be shared.
    if (plan.shares) request.bandwidth = {};
    return pathfinder.find(request).ok();
  });
}

// How many of the links ahead a backup round this set must leave out. Zero if it is not next to us.
size_t reach_of(const te::Database& database, const rsvp::Hops& ahead,
                const wire::FailureSet& set) {
  if (set.entities.front().every)
    return set.entities.front().kind == EntityKind::node ? std::min<size_t>(2, ahead.size()) : 1;
  const te::Failure failure = te::failure_of(database, set);
  const auto fails = [&](const te::Risk& risk) { return absl::c_binary_search(failure, risk); };
  size_t reach = 0;
  for (size_t i = 0; i < ahead.size(); ++i) {
    const te::Link* link = database.link_to(ahead[i]);
    if (link == nullptr) break;
    if (fails(te::Risk::of(*link)) || absl::c_any_of(link->srlgs, [&](uint32_t srlg) {
          return fails({EntityKind::srlg, {}, srlg});
        }))
      reach = i + 1;
    if (i + 1 < ahead.size() && fails({EntityKind::node, database.nodes()[link->to].router_id}))
      reach = i + 2;
    if (reach == 0) break;
  }
  return reach;
}

// The draft's 2.1.3: a set's backup is signalled by the first router of its route, or with no route
// by the router next to it. All the sets of one router share one backup.
std::optional<SegmentPlan> Planner::plan_shared_backup(const wire::BackupInformation& asked) const {
  SegmentPlan plan{
      .origin = Origin::shared_backup,
      .protection = wire::Protection::of(RecoveryType::rerouting, {}, asked_link_flags(lsp)),
      .shares = true};
  size_t reach = 0;
  for (const wire::FailureSet& set : asked.failures) {
    const size_t own_reach = set.route.empty() ? reach_of(database, ahead, set) : 0;
    if (own_reach == 0 && !starts_here(lsp, set.route)) continue;
    reach = std::max(reach, own_reach);
    if (plan.merge.empty() && own_reach == 0) follow_route(set.route, plan);
    plan.failures.push_back({set.entities});
  }
  if (!plan.merge.empty()) return plan;
  // Round the next link, if there is no way round the next router.
  return reach != 0 && find_merge({reach - 1, 0}, plan) ? std::optional(plan) : std::nullopt;
}

}  // namespace

bool may_branch(const rsvp::Lsp& lsp, const wire::Extensions& asked) {
  if (lsp.adjacency == nullptr) return false;
  const auto is_ours = [&](const wire::FailureSet& set) {
    return set.route.empty() || starts_here(lsp, set.route);
  };
  return is_end_to_end(lsp, asked) || is_open_to_anyone(asked) ||
         (is_active_with_backups(asked) && absl::c_any_of(asked.backup->failures, is_ours)) ||
         absl::c_any_of(asked.secondary_routes,
                        [&](const wire::ExplicitRoute& route) { return starts_here(lsp, route); });
}

std::optional<SegmentPlan> plan_segment(const rsvp::Lsp& lsp, const wire::Extensions& asked,
                                        const rsvp::Pathfinder& pathfinder,
                                        const std::optional<IpAddress>& former_merge) {
  const Planner planner{lsp, pathfinder, former_merge};
  const rsvp::Hops& ahead = planner.ahead;
  if (ahead.empty()) return std::nullopt;
  if (is_active_with_backups(asked)) return planner.plan_shared_backup(*asked.backup);
  const wire::Protection protection = asked.recovery();
  SegmentPlan plan{.protection = protection_for(protection.type(), protection.link_flags()),
                   .required = protection.has(wire::Protection::kRequired)};
  const auto sero = absl::c_find_if(asked.secondary_routes, [&](const wire::ExplicitRoute& route) {
    return starts_here(lsp, route);
  });
  if (sero != asked.secondary_routes.end()) {
    plan.sero = *sero;
    planner.follow_route(*sero, plan);
  } else if (is_end_to_end(lsp, asked)) {
    plan.origin = Origin::end_to_end;
    plan.endpoint = plan.merge = lsp.session.endpoint;
    plan.stretch = ahead;
  } else {
    plan.origin = Origin::dynamic;
    plan.protection = protection_for(protection.segment_type(), protection.link_flags(),
                                     protection.segment_type())
                          .with(wire::Protection::kInPlace);
  }
  plan.shares = plan.type() == RecoveryType::rerouting &&
                rsvp::has_association(asked, wire::Association::kResourceSharing) &&
                !asked.is_protecting();
  if (!is_supported(lsp, plan.type())) plan.stretch.clear();
  if (plan.origin != Origin::dynamic) return plan;
  std::vector<size_t> farthest_first(ahead.size());
  std::iota(farthest_first.rbegin(), farthest_first.rend(), 0);
  return is_supported(lsp, plan.type()) && planner.find_merge(farthest_first, plan)
             ? std::optional(plan)
             : std::nullopt;
}

// RFC 4872 5: unidirectional 1+1 switches with no signalling.
wire::Protection protection_for(RecoveryType type, uint8_t link_flags, RecoveryType of_segments) {
  return wire::Protection::of(type, of_segments, link_flags)
      .with(wire::Protection::kNotifyOnly, type == RecoveryType::one_plus_one);
}

rsvp::PathRequest request_like(const rsvp::Lsp& lsp, const SegmentPlan& plan) {
  const wire::SessionAttribute& attribute = lsp.path->attribute();
  return {.to = plan.endpoint,
          .via = plan.via,
          .bandwidth = lsp.path->bandwidth(),
          .setup_priority = attribute.setup_priority,
          .colors = attribute.colors.value_or(config::ColorRules{}),
          .link_protection = plan.protection.link_flags(),
          .bidirectional = lsp.path->is_bidirectional()};
}

// A shared backup avoids only what it covers, which leaves it more to share.
void keep_apart(const rsvp::Pathfinder& pathfinder, const SegmentPlan& plan,
                rsvp::PathRequest& request) {
  const te::Database& database = pathfinder.database();
  const auto covers_every = [&](EntityKind kind) {
    return plan.origin != Origin::shared_backup ||
           absl::c_any_of(plan.failures, [&](const wire::FailureSet& set) {
             return set.entities.front().every && set.entities.front().kind == kind;
           });
  };
  const size_t srlgs_before = request.shun_srlgs.size();
  pathfinder.keep_off(plan.stretch, covers_every(EntityKind::node), request);
  if (!covers_every(EntityKind::srlg)) request.shun_srlgs.resize(srlgs_before);
  const auto exposure = te::Exposure::of(database, wire::ExplicitRoute(plan.stretch), {});
  for (const wire::FailureSet& set : plan.failures) {
    const te::Failure failure = te::failure_of(database, set);
    for (const te::Risk& risk :
         exposure && exposure->is_hit_by(failure) ? failure : te::Failure()) {
      if (risk.kind == EntityKind::node) request.shun_nodes.push_back(risk.address);
      if (risk.kind == EntityKind::srlg) request.shun_srlgs.push_back(risk.number);
      const te::Link* link =
          risk.kind == EntityKind::link ? database.link_to(Subobject::of(risk.address)) : nullptr;
      if (link != nullptr)
        request.exclude_links.insert(request.exclude_links.end(), {link->near, link->far});
    }
  }
}

}  // namespace swerve::recovery
