#include "controlplane/signalling/merge.h"

#include <absl/algorithm/container.h>

#include "controlplane/signalling/failure.h"
#include "controlplane/signalling/reconcile.h"

namespace swerve::rsvp {
namespace {

bool is_detour(const PathState& path) { return !path.objects.detour.empty(); }

bool traverses(const te::Database& database, const PathState& path, const IpAddress& node) {
  return absl::c_any_of(path.onward_route().subobjects(), [&](const wire::Subobject& hop) {
    return database.same_node(hop.address(), node);
  });
}

// A detour round a link names the router beyond it, and still passes that router. What it cannot
// do is lead back to its own repair point.
bool serves(const te::Database& database, const PathState& chosen, const PathState& detour) {
  for (const wire::DetourEntry& entry : detour.objects.detour) {
    for (const IpAddress& node : {entry.avoid_node, entry.point_of_local_repair}) {
      if (traverses(database, chosen, node) && !traverses(database, detour, node)) return false;
    }
  }
  return true;
}

// RFC 4090 7.1.2, steps 2 and 3. Null if each passes a router that another must avoid.
Upstream* choose_among_detours(const Lsp& lsp) {
  Upstream* best = nullptr;
  for (const std::unique_ptr<Upstream>& candidate : lsp.upstreams) {
    const bool serves_all = absl::c_all_of(lsp.upstreams, [&](const auto& other) {
      return serves(*lsp.core.database, *candidate->path, *other->path);
    });
    if (serves_all && (best == nullptr || candidate->path->onward_route().body().size() <
                                              best->path->onward_route().body().size())) {
      best = candidate.get();
    }
  }
  return best;
}

void refuse_detour(Upstream& detour) {
  reject(detour, error_at(detour.lsp, wire::errors::kBadExplicitRoute));
}

}  // namespace

Lsp* find_protected(Core& core, const wire::Session& session, const PathState& backup,
                    bool through_bypass) {
  for (const std::unique_ptr<Lsp>& lsp : core.lsps.in(session)) {
    if (lsp->sender().lsp_id != backup.objects.sender->lsp_id || !lsp->path->wants_protection() ||
        lsp->path->uses_gmpls() != backup.uses_gmpls() || lsp->through || lsp->upstreams.empty() ||
        lsp->upstreams.front()->owner != nullptr) {
      continue;
    }
    // Senders that leave the extended tunnel ID at zero can share a session by chance.
    if (session.extended_id.is_zero() && lsp->name() != backup.attribute().name) continue;
    // What comes through a bypass already carries this LSP's label, whatever its route says.
    if (through_bypass) return lsp.get();
    if ((!backup.wants_protection() || lsp->sender() == backup.objects.sender) &&
        lsp->path->objects.explicit_route == backup.objects.explicit_route) {
      return lsp.get();
    }
  }
  return nullptr;
}

Lsp* lsp_for(Core& core, const wire::Session& session, const std::shared_ptr<const PathState>& path,
             const std::optional<Neighbor>& next_hop, const TunnelHop* through) {
  Adjacency* adjacency = next_hop ? core.adjacency_with(*next_hop) : nullptr;
  if (next_hop && adjacency == nullptr) return nullptr;
  for (const std::unique_ptr<Lsp>& lsp : core.lsps.in(session)) {
    const bool same_bypass = through != nullptr && lsp->through
                                 ? lsp->through->merge_point == through->merge_point
                                 : through == nullptr && !lsp->through;
    if (lsp->sender() != path->objects.sender || lsp->adjacency != adjacency || !same_bypass)
      continue;
    if (!lsp->upstreams.empty())
      return lsp->path->uses_gmpls() == path->uses_gmpls() ? lsp.get() : nullptr;
    destroy(*lsp);  // its last side has just gone, and its reservation is not for this Path
    break;
  }
  Lsp* lsp = core.lsps.add(std::make_unique<Lsp>(core, session, path));
  if (lsp == nullptr) return nullptr;
  lsp->adjacency = adjacency;
  if (adjacency != nullptr) adjacency->leaving.push_back(*lsp);
  if (through != nullptr) lsp->through = std::make_unique<TunnelHop>(*through);
  return lsp;
}

Upstream* add_upstream(Lsp& lsp, std::shared_ptr<const PathState> path) {
  if (lsp.upstreams.size() >= LspTable::kMostUpstreams) return nullptr;
  lsp.touch();
  return lsp.upstreams.emplace_back(std::make_unique<Upstream>(lsp, std::move(path))).get();
}

Upstream* choose_final_path(Lsp& lsp) {
  Upstream* chosen = nullptr;
  const bool is_protected = lsp.path->wants_protection();
  const auto rank = [](const Upstream& side) {
    return std::pair(side.path->wants_protection(), !side.cut_off);
  };
  for (const std::unique_ptr<Upstream>& side : lsp.upstreams) {
    if (side->sender() != lsp.sender() || is_detour(*side->path)) continue;
    // A head-end with one address has the same sender in its backup.
    if (is_protected && side->owner == nullptr && side->adjacency == nullptr &&
        !side->path->wants_protection()) {
      continue;
    }
    if (chosen == nullptr || rank(*side) >= rank(*chosen)) chosen = side.get();
  }
  if (lsp.is_tail()) return chosen;
  // The protected LSP's Path outlives its own upstream side, so that it stays protected downstream.
  if (chosen != nullptr || is_protected) {
    const PathState& final_path = chosen != nullptr ? *chosen->path : *lsp.path;
    for (size_t i = lsp.upstreams.size(); i-- > 0;) {
      Upstream& side = *lsp.upstreams[i];
      if (!serves(*lsp.core.database, final_path, *side.path)) refuse_detour(side);
    }
    return chosen;
  }
  while (!lsp.upstreams.empty() && (chosen = choose_among_detours(lsp)) == nullptr) {
    refuse_detour(*lsp.upstreams.back());
  }
  return chosen != nullptr && chosen->sender() == lsp.sender() ? chosen : nullptr;
}

// Had this one lost its reservation too, a ResvTear would say so.
bool is_about_other_detour(const Lsp& lsp, const wire::ErrorSpec& error) {
  return is_detour(*lsp.path) && lsp.reservation && error.is_fatal() && !error.state_removed() &&
         !traverses(*lsp.core.database, *lsp.path, error.node);
}

wire::Detour merged_detour(const Lsp& lsp) {
  wire::Detour merged;
  if (!is_detour(*lsp.path)) return merged;
  const Family family = lsp.path->objects.detour.front().avoid_node.family();
  for (const std::unique_ptr<Upstream>& side : lsp.upstreams) {
    absl::c_copy_if(
        side->path->objects.detour, std::back_inserter(merged),
        [&](const wire::DetourEntry& entry) { return entry.avoid_node.family() == family; });
  }
  absl::c_sort(merged);
  merged.erase(std::unique(merged.begin(), merged.end()), merged.end());
  return merged;
}

}  // namespace swerve::rsvp
