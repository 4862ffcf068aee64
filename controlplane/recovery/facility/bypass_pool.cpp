#include "controlplane/recovery/facility/bypass_pool.h"

#include <absl/algorithm/container.h>
#include <absl/strings/str_cat.h>

namespace swerve::recovery {

headend::TunnelSpec BypassPool::spec_for(const BypassNeed& need) const {
  headend::TunnelSpec spec{.request = {.to = need.merge_point,
                                       .setup_priority = need.setup_priority,
                                       .colors = need.colors,
                                       .hop_limit = need.hop_limit},
                           .hold_priority = need.hold_priority,
                           .needs_database = true};
  if (!need.avoided_router.empty()) spec.request.exclude_nodes = {need.avoided_router};
  keep_off_link(services_.runtime.local, services_.database(), need.next_hop, spec.request);
  return spec;
}

headend::TunnelSpec BypassPool::spec_for(const config::Bypass& bypass) const {
  headend::TunnelSpec spec{
      .name = bypass.name,
      .request = {.to = bypass.to, .via = bypass.path, .bandwidth = bypass.bandwidth},
      .needs_database = bypass.path.empty()};
  rsvp::PathRequest& request = spec.request;
  keep_off_link(services_.runtime.local, services_.database(), {bypass.protects}, request);
  // A bypass that ends beyond the neighbour is meant to protect against the neighbour's failure.
  for (const wire::Subobject& link : request.exclude_links) {
    if (bypass.path.empty() && !services_.database().same_node(link.address(), bypass.to)) {
      request.exclude_nodes.push_back(link.address());
    }
  }
  return spec;
}

// A control plane that restarts comes to the same names, and finds its bypasses by them.
std::string BypassPool::name_for(const BypassNeed& need) const {
  for (size_t number = 1;; ++number) {
    std::string name =
        absl::StrCat("bypass", number, "-", services_.runtime.local.node.name, "-to-",
                     services_.database().name_of(need.merge_point), "-avoiding-",
                     need.avoided_router.empty()
                         ? "link"
                         : services_.database().name_of(need.avoided_router))
            .substr(0, config::kMaxLspNameLength);
    if (absl::c_none_of(computed_, [&](const auto& other) {
          return other.second.tunnel().spec().name == name;
        }))
      return name;
  }
}

bool BypassPool::suits(const Bypass& manual, const BypassNeed& need) const {
  if (manual.protects() != need.next_hop.interface || manual.entrance() == nullptr) return false;
  if (!need.avoided_router.empty() && manual.passes(need.avoided_router)) return false;
  if (need.hop_limit && manual.routers().size() > *need.hop_limit + 1U) return false;
  return need.colors == config::ColorRules{} ||
         absl::c_all_of(manual.tunnel().path(), [&](const wire::Subobject& hop) {
           const te::Link* link = services_.database().link_to(hop);
           return link != nullptr && need.colors.admits(link->colors);
         });
}

void BypassPool::assign_to_manual(Assignment& assignment, const BypassNeed& need,
                                  const rsvp::RecordedHop& merge_point) {
  for (auto& [name, bypass] : manual_) {
    if (merge_point.is(services_.database(), bypass.tunnel().spec().request.to) &&
        suits(bypass, need) && bypass.has_room_for(assignment.bandwidth)) {
      return bypass.add(assignment);
    }
  }
}

void BypassPool::assign_to_computed(Assignment& assignment, const BypassNeed& need) {
  for (auto [entry, end] = computed_.equal_range(need); entry != end; ++entry) {
    if (entry->second.has_room_for(assignment.bandwidth)) return entry->second.add(assignment);
  }
  if (computed_.size() >= kMostComputed || !services_.identifiers.has_tunnel_id() ||
      !services_.pathfinder.can_compute({.to = need.merge_point})) {
    return;
  }
  headend::TunnelSpec spec = spec_for(need);
  spec.name = name_for(need);
  spec.request.bandwidth = assignment.bandwidth;
  const auto discard = [this](Bypass& unused) {
    services_.runtime.journal.note(unused.tunnel().spec().name, "removed: no LSP needs it");
    std::erase_if(computed_, [&](const auto& entry) { return &entry.second == &unused; });
  };
  std::optional<wire::BackupInformation> information;
  if (need.guarantee && !spec.request.exclude_links.empty()) {
    information = {.enterprise = services_.runtime.settings().enterprise,
                   .active_route = wire::ExplicitRoute({spec.request.exclude_links[0]}),
                   .failures = te::every_failure()};
    information->failures[1].entities = {
        {wire::FailureEntity::Kind::node, false, IpPrefix::host(need.avoided_router)}};
    if (need.avoided_router.empty()) information->failures.erase(information->failures.begin() + 1);
    information->failures[0].entities[0].prefix.address = need.merge_point.masked(0);
    spec.request.exposure =
        te::Exposure::of(services_.database(), *information->active_route, information->failures);
  }
  Bypass& bypass = computed_
                       .emplace(std::piecewise_construct, std::tuple(need),
                                std::forward_as_tuple(services_, std::move(spec),
                                                      need.next_hop.interface, discard))
                       ->second;
  if (information) bypass.share(*std::move(information));
  bypass.add(assignment);
}

void BypassPool::configure(const std::vector<config::Bypass>& bypasses) {
  configured_ = bypasses;
  std::erase_if(manual_, [&](const auto& entry) {
    return absl::c_none_of(bypasses, [&](const config::Bypass& wanted) {
      return wanted.name == entry.first && wanted.protects == entry.second.protects() &&
             wanted.to == entry.second.tunnel().spec().request.to;
    });
  });
  for (const config::Bypass& bypass : bypasses) {
    manual_.try_emplace(bypass.name, services_, spec_for(bypass), bypass.protects, nullptr)
        .first->second.tunnel()
        .change(spec_for(bypass));
  }
}

// The protected link's name or its SRLGs may have changed.
void BypassPool::on_new_database() {
  configure(std::vector(configured_));
  for (auto& [need, bypass] : computed_) {
    headend::TunnelSpec spec = spec_for(need);
    // A link that has failed leaves the database, and its bypass must go on as it is.
    if (spec.request.exclude_links.empty()) continue;
    spec.name = bypass.tunnel().spec().name;
    spec.request.bandwidth = bypass.tunnel().spec().request.bandwidth;
    spec.request.exposure = bypass.tunnel().spec().request.exposure;
    bypass.tunnel().change(std::move(spec));
  }
}

}  // namespace swerve::recovery
