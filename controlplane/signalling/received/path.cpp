// Messages from upstream: Path, PathTear, ResvErr and ResvConf.
#include <absl/algorithm/container.h>
#include <absl/strings/str_cat.h>

#include "controlplane/signalling/compose.h"
#include "controlplane/signalling/failure.h"
#include "controlplane/signalling/input.h"
#include "controlplane/signalling/merge.h"
#include "controlplane/signalling/next_hop.h"

namespace swerve::rsvp {
namespace {

// A backup's Path may come in by any interface, so only a neighbour's is part of its identity.
Upstream* find_upstream(Core& core, const Incoming& incoming, const wire::Sender& sender) {
  const Neighbor origin = origin_of(core.local, incoming);
  Upstream* elsewhere = nullptr;
  for (const std::unique_ptr<Lsp>& lsp : core.lsps.in(*incoming.message.session)) {
    for (const std::unique_ptr<Upstream>& side : lsp->upstreams) {
      if (side->owner != nullptr || side->superseded || side->sender() != sender) continue;
      if (side->previous_hop() == origin) return side.get();
      const bool same_link = side->previous_hop().interface == incoming.interface;
      if (!incoming.message.hop && same_link) elsewhere = side.get();
    }
  }
  return elsewhere;
}

// RFC 3473 8.1.2: a route that starts at one of our links must start at the one that the hop names.
bool contradicts_hop(const LocalNode& local, const Incoming& incoming) {
  const Neighbor origin = origin_of(local, incoming);
  const std::optional<wire::ExplicitRoute>& route = incoming.message.path.explicit_route;
  if (!incoming.message.hop->link || origin.interface == kNoInterface || !route) return false;
  const wire::Subobject first = route->subobjects().front();
  if (first.loose || !first.names_node() || !local.owns(first.address())) return false;
  const bool names_router = first.kind == wire::Subobject::Kind::prefix &&
                            first.address() == local.id_like(first.address());
  const wire::Subobject end = local.end_towards(origin);
  return !names_router && (first.address() != end.address() || first.value != end.value);
}

std::optional<Refusal> check_path(const Core& core, const Incoming& incoming) {
  const wire::Message& message = incoming.message;
  const wire::PathObjects& path = message.path;
  if (!path.tspec->rate.bandwidth()) return wire::errors::kBadTspec;
  if (path.explicit_route && path.explicit_route->empty()) return wire::errors::kBadExplicitRoute;
  if (!path.label_request) return wire::errors::kUnsupportedL3pid;
  const IpAddress& endpoint = message.session->endpoint;
  if (!endpoint.is_unicast() || path.sender->address.family() != endpoint.family() ||
      core.local.id_like(endpoint).empty() || core.local.id_like(message.hop->address).empty()) {
    return wire::errors::kNoRoute;
  }
  if (std::optional<Refusal> refusal = check_generalized_path(core, incoming)) return refusal;
  if (core.local.owns(endpoint) && !is_known_payload(path.label_request->l3pid)) {
    return wire::errors::kUnsupportedL3pid;
  }
  // RFC 3209 4.4.4
  if (path.record_route && core.local.is_on(*path.record_route)) {
    return wire::errors::kRoutingLoop;
  }
  // RFC 3477 4.1
  const std::optional<config::Unnumbered>& link =
      core.local.interface(incoming.interface).unnumbered;
  if (link && message.hop->link && message.hop->link->router_id == link->peer &&
      !core.local.neighbor_at(wire::Subobject::of(*message.hop->link))) {
    return wire::errors::kUnknownInterfaceIndex;
  }
  if (contradicts_hop(core.local, incoming)) return wire::errors::kBadExplicitRoute;
  return std::nullopt;
}

// The LSP that a Path with a new route belongs to. It completes the path and shares it.
std::variant<Lsp*, wire::Error> place(Core& core, const Incoming& incoming, const Step& step,
                                      const std::shared_ptr<PathState>& path,
                                      std::optional<Label> old_label) {
  const wire::Session& session = *incoming.message.session;
  const bool through_bypass = origin_of(core.local, incoming).interface == kNoInterface;
  if (Lsp* lsp = find_protected(core, session, *path, through_bypass)) {
    if (path->objects.explicit_route == lsp->path->objects.explicit_route) {
      path->lead_in = lsp->path->lead_in;
    }
    return lsp;
  }
  // RFC 3209 4.2.5. A backup's Path loses TTL in its bypass too, but has been placed by now.
  if (through_bypass && incoming.ip.ttl < incoming.message.header.send_ttl &&
      path->objects.sender->address == session.extended_id &&
      incoming.message.hop->logical_interface != kBypassHandle) {
    return wire::errors::kNonRsvpRouter;
  }
  std::optional<Neighbor> next_hop;
  if (!core.local.owns(session.endpoint)) {
    const auto next = choose_next_hop(core, session, step.last_of_ours, *path);
    if (const auto* error = std::get_if<wire::Error>(&next)) return *error;
    next_hop = std::get<Neighbor>(next);
    // RFC 3473 9.5.2: where the choice is ours, it is the one that we made before the restart.
    const std::optional<Neighbor> old =
        old_label ? core.restart.next_hop_of(*old_label) : std::nullopt;
    const std::vector<wire::Subobject> rest = path->objects.explicit_route->subobjects();
    if (old && old != next_hop && old->interface != kNoInterface && !path->may_be_rerouted() &&
        !rest.empty() && rest[0].loose) {
      next_hop = old;
      path->lead_in = wire::ExplicitRoute({wire::Subobject::of(old->address)});
    }
  }
  if (Lsp* lsp = lsp_for(core, session, path, next_hop)) return lsp;
  return wire::errors::kStateLimit;
}

// The label that the previous hop has from before our restart. It is no part of the Path's state.
std::optional<Label> take_old_label(const Core& core, Incoming& incoming) {
  Boxed<wire::Extensions>& extensions = incoming.message.path.extensions;
  std::optional<wire::AnyLabel> label;
  if (origin_of(core.local, incoming).interface == kNoInterface)
    label = extensions->suggested_label;
  if (extensions->recovery_label)
    label = std::exchange(extensions.edit().recovery_label, std::nullopt);
  // A plain LSP has no use for a suggestion either, and would pay for keeping it.
  if (extensions->suggested_label && !incoming.message.path.label_request->generalized)
    extensions.edit().suggested_label.reset();
  if (extensions.was_edited() && *extensions == wire::Extensions()) extensions = {};
  return label && core.restart.recovering() ? label->for_packets() : std::nullopt;
}

std::optional<Refusal> accept_path(Core& core, Incoming& incoming, Upstream* side) {
  wire::Message& message = incoming.message;
  if (std::optional<Refusal> refusal = check_path(core, incoming)) return refusal;
  Quotas::Use& quota =
      core.quotas.of(incoming.interface, incoming.neighbor.value_or(incoming.sender()));
  if (side == nullptr && !core.quotas.has_room(quota)) {
    core.journal.count(Discard::neighbor_state);
    return wire::errors::kStateLimit;
  }
  const auto stripped =
      strip_own_hops(core.local, message.path.explicit_route.value_or(wire::ExplicitRoute()));
  if (const auto* error = std::get_if<wire::Error>(&stripped)) return *error;
  const Step& step = std::get<Step>(stripped);
  const std::optional<Label> old_label = take_old_label(core, incoming);
  const auto path =
      std::make_shared<PathState>(PathState{message.path, std::move(message.opaque), {}, step.own});
  path->objects.explicit_route = step.rest;
  if (const std::optional<wire::Error> error = take_explicit_labels(core, *path)) return error;
  // An LSP cannot change its kind.
  if (side != nullptr && side->path->uses_gmpls() != path->uses_gmpls())
    return wire::errors::kLabelAllocationFailure;

  if (side != nullptr && side->path->objects.explicit_route == path->objects.explicit_route) {
    path->lead_in = side->path->lead_in;
    if (*path == *side->path && side->hop == message.hop && !side->cut_off) return std::nullopt;
  } else {
    const std::variant<Lsp*, wire::Error> placed = place(core, incoming, step, path, old_label);
    if (const auto* error = std::get_if<wire::Error>(&placed)) return *error;
    if (side == nullptr || &side->lsp != std::get<Lsp*>(placed)) {
      Upstream* added = add_upstream(*std::get<Lsp*>(placed), path);
      if (added == nullptr) return wire::errors::kStateLimit;
      if (side != nullptr) supersede(*side);
      side = added;
      side->quota = &quota;
      ++quota.lsps;
      const Neighbor origin = origin_of(core.local, incoming);
      if (origin.interface != kNoInterface) side->adjacency = core.adjacency_with(origin);
      if (side->adjacency != nullptr) side->adjacency->arriving.push_back(*side);
      core.transport.hear(side->received_path, incoming);
      if (old_label) core.restart.adopt_label(side->lsp, *old_label);
    }
  }
  side->path = path;
  side->hop = *message.hop;
  side->cut_off = false;
  side->lsp.touch();
  return std::nullopt;
}

}  // namespace

void on_path(Core& core, Incoming& incoming) {
  Upstream* side = find_upstream(core, incoming, *incoming.message.path.sender);
  if (side != nullptr) {
    if (core.transport.hear(side->received_path, incoming) != Transport::News::fresh) return;
    // It is sent afresh when the neighbour has seen the link fail, or has lost our Resv.
    if (std::exchange(side->awaits_path, false)) {
      side->resv.stop();
      side->resv.wants_answer = false;
      side->lsp.touch();
    }
    if (incoming.message.message_id) core.transport.repeat(resv_group_of(*side).front()->resv);
  } else if (core.restart.defers(incoming)) {
    return;
  }
  if (const std::optional<Refusal> refusal = accept_path(core, incoming, side)) {
    refuse_path(core, incoming, *refusal);
  }
}

void on_path_tear(Core& core, const Incoming& incoming) {
  const std::optional<wire::Sender>& sender = incoming.message.path.sender;
  Upstream* side = sender ? find_upstream(core, incoming, *sender) : nullptr;
  if (side == nullptr) return core.journal.count(Discard::no_state);
  if (core.transport.is_out_of_order(side->received_path, incoming)) return;
  Lsp& lsp = side->lsp;
  const bool was_bypassed = side->adjacency == nullptr;
  remove_upstream(*side);
  // The repair point has given the LSP up, so a side that waited for it need wait no longer.
  if (was_bypassed)
    std::erase_if(lsp.upstreams,
                  [](const auto& other) { return other->cut_off && !other->anchor; });
}

void on_message_for_receiver(Core& core, const Incoming& incoming) {
  const wire::Message& message = incoming.message;
  if (message.flows.empty()) return core.journal.count(Discard::no_state);
  for (const wire::FlowDescriptor& flow : message.flows) {
    Upstream* side = find_upstream(core, incoming, flow.filter);
    if (side == nullptr) {
      core.journal.count(Discard::no_state);
    } else if (retry_label(*side, message)) {
      continue;
    } else if (side->lsp.is_tail()) {
      core.journal.note(side->lsp.name(),
                        absl::StrCat(core.name_of(message.error->node),
                                     " reports: ", message.error->error.to_string()));
    } else if (side->sender() == side->lsp.sender() && side->lsp.sent_path.was_sent()) {
      send_towards_receiver(side->lsp, message);
    }
  }
}

}  // namespace swerve::rsvp
