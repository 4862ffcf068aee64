// Receives a Path (RFC 2205 3.1.3, RFC 3209 4.2.4 and 4.3.4).
#include "controlplane/signalling/received/from_upstream.h"

namespace swerve::rsvp {
namespace {

// RFC 3473 8.1.2: a route that starts at one of our links must start at the one that the hop names,
// or at an unnumbered one that leads on to another router (RFC 3477 4.2).
bool contradicts_hop(const LocalNode& local, const NextHops& next_hops,
                     const te::Database& database, const Incoming& incoming) {
  const Neighbor origin = origin_of(local, incoming);
  const std::optional<wire::ExplicitRoute>& route = incoming.message.path.explicit_route;
  if (!incoming.message.hop->link || origin.interface == kNoInterface || !route) return false;
  const wire::Subobject first = route->subobjects().front();
  if (first.loose || !first.names_node() || !local.owns(first.address())) return false;
  const bool names_router = first.kind == wire::Subobject::Kind::prefix &&
                            first.address() == local.id_like(first.address());
  const wire::Subobject end = local.end_towards(origin);
  if (names_router || (first.address() == end.address() && first.value == end.value)) return false;
  const std::optional<Neighbor> across = next_hops.across(first);
  return first.kind != wire::Subobject::Kind::unnumbered || !across ||
         database.same_node(across->address, origin.address);
}

}  // namespace

std::optional<Refusal> FromUpstream::check_path(Incoming& incoming) const {
  const LocalNode& local = runtime_.local;
  const wire::Message& message = incoming.message;
  const wire::PathObjects& path = message.path;
  const IpAddress& endpoint = message.session->endpoint;
  // RFC 2205 3.1.3 and appendix B
  if (!path.tspec->bandwidth(path.label_request && path.label_request->generalized))
    return wire::errors::kBadTspec;
  // RFC 3209 4.3.4.1, step 1
  if (path.explicit_route && path.explicit_route->empty()) return wire::errors::kBadExplicitRoute;
  // RFC 3209 4.2.4
  if (!path.label_request) return wire::errors::kUnsupportedL3pid;
  if (!endpoint.is_unicast() || path.sender->address.family() != endpoint.family() ||
      local.id_like(endpoint).empty() || local.id_like(message.hop->address).empty())
    return wire::errors::kNoRoute;
  if (std::optional<Refusal> refusal = features_.first(&Feature::check_path, incoming))
    return refusal;
  if (local.owns(endpoint) && !path.label_request->has_known_payload())
    return wire::errors::kUnsupportedL3pid;
  // RFC 3209 4.4.4
  const size_t visits = path.record_route ? local.visits_in(*path.record_route) : 0;
  if (visits > 1 || (visits == 1 && !features_.first(&Feature::may_pass_again, incoming)))
    return wire::errors::kRoutingLoop;
  // RFC 3477 4.1
  const std::optional<config::Unnumbered>& link = local.interface(incoming.interface).unnumbered;
  if (link && message.hop->link && message.hop->link->router_id == link->peer &&
      !local.neighbor_at(wire::Subobject::of(*message.hop->link)))
    return wire::errors::kUnknownInterfaceIndex;
  if (contradicts_hop(local, next_hops_, *database_, incoming))
    return wire::errors::kBadExplicitRoute;
  return std::nullopt;
}

// The LSP that a Path with a new route belongs to. This completes the path's lead-in.
std::variant<Lsp*, wire::Error> FromUpstream::place(const Incoming& incoming, const Step& step,
                                                    const std::shared_ptr<PathState>& path) {
  const wire::Session& session = *incoming.message.session;
  if (Lsp* lsp = features_.first(&Feature::find_lsp, incoming, *path)) {
    if (path->objects.explicit_route == lsp->path->objects.explicit_route)
      path->lead_in = lsp->path->lead_in;
    return lsp;
  }
  if (incoming.is_exempt) return wire::errors::kNoPathInformation;
  // RFC 3209 4.2.5. A Path loses TTL in a tunnel too, but such a one has found its LSP by now.
  if (origin_of(runtime_.local, incoming).interface == kNoInterface &&
      incoming.ip.ttl < incoming.message.header.send_ttl &&
      path->objects.sender->address == session.extended_id &&
      incoming.message.hop->logical_interface != kTunnelHandle)
    return wire::errors::kNonRsvpRouter;
  std::optional<Neighbor> next_hop;
  if (!runtime_.local.owns(session.endpoint)) {
    const bool names_way_in =
        step.last_of_ours == runtime_.local.end_towards(origin_of(runtime_.local, incoming));
    const auto next =
        next_hops_.choose(session, names_way_in ? std::nullopt : step.last_of_ours, *path);
    if (const auto* error = std::get_if<wire::Error>(&next)) return *error;
    next_hop = std::get<Neighbor>(next);
    features_.each(&Feature::amend_next_hop, incoming, *path, *next_hop);
  }
  if (Lsp* lsp = factory_.lsp_for(session, path, next_hop)) return lsp;
  return wire::errors::kStateLimit;
}

std::optional<Refusal> FromUpstream::accept_path(Incoming& incoming, Upstream* side) {
  wire::Message& message = incoming.message;
  if (std::optional<Refusal> refusal = check_path(incoming)) return refusal;
  Quotas::Use& quota =
      quotas_.of(incoming.interface,
                 incoming.is_exempt ? IpAddress() : incoming.neighbor.value_or(incoming.sender()));
  if (side == nullptr && !quotas_.has_room(quota)) {
    runtime_.journal.count(Discard::neighbor_state);
    return wire::errors::kStateLimit;
  }
  const auto stripped =
      strip_own_hops(runtime_.local, message.path.explicit_route.value_or(wire::ExplicitRoute()));
  if (const auto* error = std::get_if<wire::Error>(&stripped)) return *error;
  const Step& step = std::get<Step>(stripped);
  const auto path =
      std::make_shared<PathState>(PathState{message.path, std::move(message.opaque), {}, step.own});
  path->objects.explicit_route = step.rest;
  if (const std::optional<wire::Error> error = features_.first(&Feature::read_path, *path))
    return error;
  if (side != nullptr && !side->path->is_same_kind(*path))
    return wire::errors::kLabelAllocationFailure;

  if (side != nullptr && side->path->objects.explicit_route == path->objects.explicit_route &&
      side->path->own_hops == path->own_hops) {
    path->lead_in = side->path->lead_in;
    if (*path == *side->path && side->hop == message.hop && !side->is_cut_off())
      return std::nullopt;
  } else {
    const std::variant<Lsp*, wire::Error> placed = place(incoming, step, path);
    if (const auto* error = std::get_if<wire::Error>(&placed)) return *error;
    if (side == nullptr || &side->lsp != std::get<Lsp*>(placed)) {
      Upstream* added = std::get<Lsp*>(placed)->add_upstream(path, Upstream::State::unanswered);
      if (added == nullptr) return wire::errors::kStateLimit;
      if (side != nullptr) failures_.supersede(*side);
      side = added;
      side->quota = &quota;
      ++quota.lsps;
      factory_.connect(*side, origin_of(runtime_.local, incoming));
      transport_.hear(side->received_path, incoming);
      features_.each(&Feature::on_new_side, *side, incoming);
    }
  }
  side->path = path;
  side->hop = *message.hop;
  side->is_exempt = incoming.is_exempt;

  if (side->is_cut_off()) side->state = Upstream::State::unanswered;
  side->lsp.touch();
  return std::nullopt;
}

void FromUpstream::on_path(Incoming& incoming) {
  Upstream* side = find_side(incoming, *incoming.message.path.sender);
  if (side == nullptr && features_.first(&Feature::defers_path, incoming)) return;
  if (side != nullptr) {
    if (transport_.hear(side->received_path, incoming) != Transport::News::fresh) return;
    if (side->awaits_path()) {
      side->state = side->has_label() ? Upstream::State::reserved : Upstream::State::unanswered;
      side->sent_resv.stop();
      side->sent_resv.wants_answer = false;
      side->lsp.touch();
    }
    // A Path is sent afresh when the neighbour has seen the link fail, or has lost our Resv.
    if (incoming.message.message_id)
      transport_.repeat(resv_group_of(lsps_, *side).front()->sent_resv);
  }
  if (const std::optional<Refusal> refusal = accept_path(incoming, side))
    outbox_.refuse_path(incoming, *refusal);
}

}  // namespace swerve::rsvp
