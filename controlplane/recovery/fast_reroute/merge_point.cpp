// Which Paths make one LSP here, and which of them goes on (RFC 4090 7.1 and 8.1).
#include "controlplane/recovery/fast_reroute/fast_reroute.h"

namespace swerve::recovery {
namespace {

using rsvp::Lsp;
using rsvp::PathState;
using rsvp::Upstream;

bool is_detour(const PathState& path) { return !path.objects.detour.empty(); }

bool traverses(const te::Database& database, const PathState& path, const IpAddress& node) {
  return absl::c_any_of(path.onward_route().subobjects(), [&](const wire::Subobject& hop) {
    return database.same_node(hop.address(), node);
  });
}

// A detour round a link names the router beyond it, and still passes that router. What a detour
// cannot do is lead back to its own point of local repair.
bool serves(const te::Database& database, const PathState& chosen, const PathState& detour) {
  for (const wire::DetourEntry& entry : detour.objects.detour) {
    for (const IpAddress& node : {entry.avoid_node, entry.point_of_local_repair}) {
      if (traverses(database, chosen, node) && !traverses(database, detour, node)) return false;
    }
  }
  return true;
}

// RFC 4090 7.1.2, steps 2 and 3. Null if each passes a router that another must avoid.
Upstream* choose_among_detours(const te::Database& database, const Lsp& lsp) {
  Upstream* best = nullptr;
  for (const std::unique_ptr<Upstream>& candidate : lsp.upstreams) {
    const bool serves_all = absl::c_all_of(lsp.upstreams, [&](const auto& other) {
      return serves(database, *candidate->path, *other->path);
    });
    if (serves_all && (best == nullptr || candidate->path->onward_route().body().size() <
                                              best->path->onward_route().body().size()))
      best = candidate.get();
  }
  return best;
}

// RFC 4090 7.1.2: the Path that goes on lists what each of the merged detours must avoid.
class MergedDetours : public rsvp::LspExtension {
 public:
  using LspExtension::LspExtension;

  void amend_path(wire::PathObjects& path) const override {
    if (path.detour.empty()) return;
    const Family family = std::exchange(path.detour, {}).front().avoid_node.family();
    for (const std::unique_ptr<Upstream>& side : lsp_.upstreams) {
      absl::c_copy_if(
          side->path->objects.detour, std::back_inserter(path.detour),
          [&](const wire::DetourEntry& entry) { return entry.avoid_node.family() == family; });
    }
    absl::c_sort(path.detour);
    path.detour.erase(std::unique(path.detour.begin(), path.detour.end()), path.detour.end());
  }
};

}  // namespace

void FastReroute::extend(Lsp& lsp) { attach_if<MergedDetours>(is_detour(*lsp.path), lsp); }

// Acknowledgements and summaries can touch only the state that their sender has made.
bool FastReroute::is_about_backup(const rsvp::Incoming& incoming) const {
  using enum wire::MessageType;
  const wire::Message& message = incoming.message;
  const wire::MessageType type = message.header.type;
  if (type == ack || type == srefresh) return true;
  if (!message.session || message.unsupported) return false;
  if (type == resv || type == resv_tear || type == path_err)
    return absl::c_any_of(lsps_.in(*message.session),
                          [](const auto& lsp) { return lsp->tunnel_hop != nullptr; });
  if ((type != path && type != path_tear) || !message.path.sender) return false;
  const auto merges = [&](bool label_on_path) {
    return find_lsp(incoming, PathState{.objects = message.path, .conventions = {label_on_path}}) !=
           nullptr;
  };
  return merges(false) || merges(true);
}

// RFC 4090 6.3.2: a detour may turn back, and its recorded route may go on from its LSP's.
bool FastReroute::may_pass_again(const rsvp::Incoming& incoming) const {
  const wire::PathObjects& path = incoming.message.path;
  return !path.detour.empty() ||
         absl::c_any_of(lsps_.in(*incoming.message.session), [&](const auto& lsp) {
           return lsp->path->wants_protection() && lsp->sender().lsp_id == path.sender->lsp_id &&
                  lsp->sender() != path.sender;
         });
}

// The protected LSP that a backup with a sender of its own belongs to.
Lsp* FastReroute::find_lsp(const rsvp::Incoming& incoming, const PathState& backup) const {
  const wire::Session& session = *incoming.message.session;
  for (const std::unique_ptr<Lsp>& lsp : lsps_.in(session)) {
    if (lsp->sender().lsp_id != backup.objects.sender->lsp_id || !lsp->path->wants_protection() ||
        !lsp->path->is_same_kind(backup) || lsp->tunnel_hop || lsp->upstreams.empty() ||
        lsp->upstreams.front()->owner != nullptr)
      continue;
    // A backup that has kept its flags may have come first, and its LSP must not merge into it.
    if (backup.objects.sender->address == session.extended_id &&
        lsp->sender() != backup.objects.sender)
      continue;
    // Senders that leave the extended tunnel ID at zero can share a session by chance.
    if (session.extended_id.is_zero() && lsp->name() != backup.attribute().name) continue;
    // What comes through a bypass already carries this LSP's label, whatever its route says.
    if (rsvp::origin_of(lsp->runtime.local, incoming).interface == kNoInterface) return lsp.get();
    // RFC 4090 6.4.3 only recommends that a backup's flags be cleared, so they say nothing here.
    if (lsp->path->objects.explicit_route == backup.objects.explicit_route) return lsp.get();
  }
  return nullptr;
}

std::optional<Upstream*> FastReroute::choose_side(Lsp& lsp) {
  const bool is_protected = lsp.path->wants_protection();
  const auto is_plain = [&](const auto& side) {
    return !side->path->wants_protection() && !is_detour(*side->path) &&
           side->sender() == lsp.sender();
  };
  if (!is_protected && absl::c_all_of(lsp.upstreams, is_plain)) return std::nullopt;

  Upstream* chosen = nullptr;
  const auto rank = [](const Upstream& side) {
    return std::pair(side.path->wants_protection(), !side.is_cut_off());
  };
  for (const std::unique_ptr<Upstream>& side : lsp.upstreams) {
    if (side->sender() != lsp.sender() || is_detour(*side->path) || side->is_exempt) continue;
    // A head-end with one address has the same sender in its backup.
    if (is_protected && side->owner == nullptr && side->adjacency == nullptr &&
        (!side->path->wants_protection() || side != lsp.upstreams.front()))
      continue;
    if (chosen == nullptr || rank(*side) >= rank(*chosen)) chosen = side.get();
  }
  if (lsp.is_tail()) return chosen;

  // The protected LSP's Path outlives its own upstream side, so that it stays protected downstream.
  if (chosen != nullptr || is_protected) {
    const PathState& final_path = chosen != nullptr ? *chosen->path : *lsp.path;
    for (size_t i = lsp.upstreams.size(); i-- > 0;) {
      if (!serves(*database_, final_path, *lsp.upstreams[i]->path))
        refuse_detour(*lsp.upstreams[i]);
    }
    return chosen;
  }
  while (!lsp.upstreams.empty() && (chosen = choose_among_detours(*database_, lsp)) == nullptr)
    refuse_detour(*lsp.upstreams.back());
  return chosen != nullptr && chosen->sender() == lsp.sender() ? chosen : nullptr;
}

// The error may be about the route of a detour that had merged with this one, and has gone. Had
// this one lost its reservation too, a ResvTear would say so.
bool FastReroute::on_path_err(Lsp& lsp, const wire::Message& error) {
  const wire::ErrorSpec& spec = *error.error;
  return is_detour(*lsp.path) && lsp.reservation && spec.is_fatal() && !spec.state_removed() &&
         !traverses(*database_, *lsp.path, spec.node);
}

}  // namespace swerve::recovery
