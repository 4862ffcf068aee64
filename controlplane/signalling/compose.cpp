#include "controlplane/signalling/compose.h"

#include "controlplane/signalling/failure.h"
#include "controlplane/signalling/merge.h"

namespace swerve::rsvp {
namespace {

using wire::MessageType;
using wire::Subobject;

// IPv6 with Router Alert, the RSVP header, a message ID and two labels.
constexpr size_t kMostOverhead = 48 + 8 + 12 + 8;
constexpr size_t kUsualMtu = 1500;

Neighbor downstream_of(const Lsp& lsp) {
  return lsp.through ? Neighbor{.address = lsp.session.endpoint} : lsp.adjacency->neighbor;
}

wire::Message downstream_message(const Lsp& lsp, MessageType type) {
  const uint32_t handle = lsp.through ? kBypassHandle : index_of(downstream_of(lsp).interface) + 1;
  return {.header = {type},
          .session = lsp.session,
          .hop = own_hop(lsp.core.local, downstream_of(lsp), handle)};
}

// RFC 2205 3.1.3: it is addressed as the data would be, and each router picks it out.
Outgoing along_lsp(const Lsp& lsp, const wire::Message& message) {
  Envelope envelope{.ip = {lsp.sender().address, lsp.session.endpoint, 255, true}};
  if (lsp.through) {
    const auto& [merge_point, bypass] = *lsp.through;
    if (merge_point.family() == lsp.session.endpoint.family())
      envelope.ip.destination = merge_point;
    envelope.first_hop = {bypass.interface, bypass.next_hop};
    envelope.labels = bypass.labels;
  } else {
    envelope.first_hop = lsp.adjacency->neighbor;
    // RFC 3473 10.2
    if (lsp.path->is_generalized())
      return lsp.core.transport.addressed_to(envelope.first_hop, message);
  }
  return {message.header.type, wire::encode_objects(message), envelope};
}

bool fits(const LocalNode& local, const Outgoing& message) {
  const InterfaceId link = message.envelope.first_hop.interface;
  const bool is_signed = !local.node.rsvp.integrity.empty() ||
                         (link != kNoInterface && local.interface(link).integrity);
  return message.objects.size() + kMostOverhead + (is_signed ? wire::kLongestIntegrity : 0) <=
         (link == kNoInterface ? kUsualMtu : local.interface(link).mtu);
}

uint32_t refresh_ms_of(const LocalNode& local) { return (local.node.rsvp.refresh + 999us) / 1ms; }

wire::Style style_of(const Upstream& upstream) {
  if (upstream.lsp.reservation) return upstream.lsp.reservation->style;
  return upstream.path->attribute().has(wire::SessionAttribute::kSharedExplicit)
             ? wire::Style::shared_explicit
             : wire::Style::fixed_filter;
}

wire::TokenBucket flowspec_of(const Upstream& upstream) {
  if (upstream.lsp.reservation) return upstream.lsp.reservation->flowspec;
  const wire::PathObjects& path = upstream.path->objects;
  wire::TokenBucket flowspec = *path.tspec;
  if (const auto mtu = path.adspec ? path.adspec->path_mtu() : std::nullopt) {
    flowspec.max_packet = flowspec.max_packet == 0 ? *mtu : std::min(flowspec.max_packet, *mtu);
  }
  return flowspec;
}

// The node ID and the interface, each with the label, so that any vendor finds the merge point.
std::optional<wire::RecordRoute> recorded_for(const Upstream& upstream) {
  const Lsp& lsp = upstream.lsp;
  const bool with_labels = upstream.path->attribute().has(wire::SessionAttribute::kLabelRecording);
  const wire::RecordRoute* onward = lsp.route_onward();
  if (onward == nullptr && !with_labels &&
      !(lsp.is_tail() && upstream.path->objects.record_route)) {
    return std::nullopt;
  }
  std::vector<Subobject> own;
  const auto record = [&](Subobject address, uint8_t flags) {
    address.flags = flags | lsp.protection_flags();
    own.push_back(address);
    if (!with_labels) return;
    const bool generalized = upstream.path->is_generalized();
    own.push_back(Subobject::of(label_for_upstream(lsp), generalized));
    if (const auto back = upstream.path->upstream_label())
      own.push_back(Subobject::of(*back, generalized, true));
  };
  const Subobject id = Subobject::of(lsp.core.local.id_like(lsp.session.endpoint));
  const Subobject end = lsp.core.local.end_towards(upstream.previous_hop());
  record(id, wire::rro::kNodeId);
  if (end != id) record(end, 0);
  return onward == nullptr ? wire::RecordRoute(own) : wire::RecordRoute(own).followed_by(*onward);
}

wire::Message upstream_message(const Upstream& upstream, MessageType type) {
  // RFC 3473 8.1.2: the link is named as the Path named it.
  const LocalNode& local = upstream.lsp.core.local;
  wire::Hop hop = upstream.hop;
  const config::ControlChannel* channel = local.channel_on(upstream.previous_hop().interface);
  hop.address =
      channel != nullptr ? channel->local : local.address_towards(upstream.previous_hop());
  return {
      .header = {type}, .session = upstream.lsp.session, .hop = hop, .style = style_of(upstream)};
}

// What says whose backup it is goes in every message about a shared backup.
Boxed<wire::Extensions> identity_of(const wire::PathObjects& path) {
  Boxed<wire::Extensions> identity;
  const std::optional<wire::BackupInformation>& backup = path.extensions->backup;
  if (backup && backup->active_sender) identity.edit().backup = backup->identity();
  return identity;
}

wire::Message path_error(const wire::Session& session, const wire::PathObjects& path,
                         const wire::ErrorSpec& error) {
  return {.header = {MessageType::path_err},
          .session = session,
          .error = error,
          .path = {.sender = path.sender,
                   .tspec = path.tspec,
                   .adspec = path.adspec,
                   .extensions = identity_of(path)}};
}

void send_to(Core& core, const Neighbor& neighbor, const wire::Message& message) {
  core.transport.send(core.local.speaker_for(neighbor),
                      core.transport.addressed_to(neighbor, message));
}

// What each router says for its own link, in place of what it was told.
void add_own_labels(const Lsp& lsp, wire::PathObjects& path) {
  const bool generalized = lsp.path->is_generalized();
  const auto as_object = [&](Label label) { return wire::AnyLabel::of(label, generalized); };
  // What a bypass already carries lets a merge point that has restarted keep its label.
  std::optional<Label> known =
      lsp.through && lsp.reservation ? lsp.reservation->label : lsp.suggested_label;
  if (lsp.helps_next_hop && lsp.reservation) known = lsp.reservation->label;
  if (!known && !path.extensions.was_edited() && !lsp.gmpls) return;
  wire::Extensions& more = path.extensions.edit();
  if (lsp.has_previous_hop()) more.suggested_label.reset();
  const bool next_recovers =
      lsp.helps_next_hop || (lsp.adjacency != nullptr && lsp.adjacency->is_recovering());
  if (known && is_signalable(*known))
    (next_recovers ? more.recovery_label : more.suggested_label) = as_object(*known);
  more.label_sets.clear();
  more.upstream_label.reset();
  if (!lsp.gmpls || lsp.through) return;
  if (lsp.gmpls->merge) lsp.gmpls->merge->amend_path(more);
  if (lsp.gmpls->branch) lsp.gmpls->branch->amend_path(more);
  if (lsp.path->is_generalized() || !lsp.path->extensions().label_sets.empty())
    more.label_sets = labels_to_take(lsp).as_sets();
  if (lsp.gmpls->upstream_label) more.upstream_label = as_object(*lsp.gmpls->upstream_label);
}

// RFC 3473 4.2.2, 7.2 and 7.2.1
Boxed<wire::Extensions> resv_extensions(const Lsp& lsp) {
  if (lsp.reservation) return lsp.reservation->extensions;
  Boxed<wire::Extensions> extensions;
  const wire::Extensions& asked = lsp.path->extensions();
  if (!asked.notify.empty())
    extensions.edit().notify = {lsp.core.local.id_like(lsp.session.endpoint)};
  if (asked.admin().has(wire::AdminStatus::kReflect))
    extensions.edit().admin_status = asked.admin().reflected();
  if (lsp.gmpls && lsp.gmpls->deletion.running()) {
    extensions.edit().admin_status = {wire::AdminStatus::kReflect | wire::AdminStatus::kDeleting};
  }
  return extensions;
}

void add_extensions(const Lsp& lsp, wire::Message& resv) {
  resv.path.extensions = resv_extensions(lsp);
  if (!lsp.gmpls) return;
  wire::Extensions& more = resv.path.extensions.edit();
  for (const Role* role : std::initializer_list<const Role*>{lsp.branch(), lsp.gmpls->merge.get(),
                                                             lsp.gmpls->terminus.get()}) {
    if (role != nullptr) role->amend_resv(more);
  }
  resv.flows.back().secondary_records = std::exchange(more.secondary_records, {});
}

// RFC 4873 5.3: first the middle of each, then one whole. False if none is left.
bool trim_secondary_records(std::vector<wire::SecondaryRecord>& records) {
  bool trimmed = false;
  for (wire::SecondaryRecord& record : records) {
    const std::vector<Subobject> hops = record.subobjects();
    if (hops.size() <= 3) continue;
    const auto last =
        std::find_if(hops.rbegin(), hops.rend() - 3, std::mem_fn(&Subobject::names_node));
    Subobject end = *last;
    end.loose = true;
    record = record.only_first(2).followed_by(wire::SecondaryRecord({end}));
    trimmed = true;
  }
  if (trimmed || records.empty()) return trimmed;
  records.pop_back();
  return true;
}

wire::Message path_tear(wire::Message message, const wire::PathObjects& path) {
  message.header = {MessageType::path_tear};
  message.path = {.sender = path.sender,
                  .tspec = path.tspec,
                  .adspec = path.adspec.value_or(wire::Adspec::initial()),
                  .extensions = identity_of(path)};
  return message;
}

// RFC 3473 8.2.2
wire::ErrorSpec refusal_of(const Core& core, const Incoming& incoming, const wire::Error& error) {
  wire::ErrorSpec spec{.node = core.local.id_like(incoming.message.session->endpoint),
                       .error = error};
  if (spec.node.empty()) spec.node = core.local.id_like(incoming.sender());
  if (incoming.neighbor || error == wire::errors::kUnknownInterfaceIndex)
    spec.link = incoming.message.hop->link;
  return spec;
}

}  // namespace

wire::Hop own_hop(const LocalNode& local, const Neighbor& neighbor, uint32_t handle) {
  const Subobject end = local.end_towards(neighbor);
  const config::ControlChannel* channel = local.channel_on(neighbor.interface);
  wire::Hop hop{channel != nullptr ? channel->local : end.address(), handle};
  if (end.kind == Subobject::Kind::unnumbered || channel != nullptr)
    hop.link = {end.address(), end.value};
  return hop;
}

wire::Notified notified_for(const wire::Session& session, const wire::PathObjects& path,
                            bool downstream) {
  return {session, *path.sender, *path.tspec, downstream};
}

const IpAddress& downstream_peer(const Lsp& lsp) {
  return lsp.through ? lsp.through->merge_point
                     : lsp.core.local.speaker_for(lsp.adjacency->neighbor);
}

Label label_for_upstream(const Lsp& lsp) {
  if (lsp.needs_label()) return *lsp.in_label;
  if (lsp.core.local.node.rsvp.egress_label == config::EgressLabel::implicit_null)
    return kImplicitNull;
  return lsp.session.endpoint.is_v4() ? kIpv4ExplicitNull : kIpv6ExplicitNull;
}

Neighbor origin_of(const LocalNode& local, const Incoming& incoming) {
  if (incoming.neighbor) return {incoming.interface, *incoming.neighbor};
  const Neighbor neighbor{incoming.interface, incoming.sender()};
  // A bypass may end on a link that is parallel to the one it protects.
  const bool bypassed =
      incoming.message.hop && incoming.message.hop->logical_interface == kBypassHandle;
  return local.is_on_link(neighbor) && !bypassed ? neighbor : Neighbor{.address = neighbor.address};
}

Outgoing compose_path(Lsp& lsp) {
  const LocalNode& local = lsp.core.local;
  wire::Message message = downstream_message(lsp, MessageType::path);
  message.refresh_ms = refresh_ms_of(local);
  message.opaque = lsp.path->opaque;
  wire::PathObjects& path = message.path = lsp.path->objects;
  path.explicit_route = lsp.path->onward_route();
  path.detour = merged_detour(lsp);
  path.attribute = lsp.path->attribute();
  add_own_labels(lsp, path);
  if (!path.adspec) path.adspec = wire::Adspec::initial();
  if (lsp.adjacency != nullptr) {
    const config::Interface& link = local.interface(lsp.adjacency->neighbor.interface);
    path.adspec = path.adspec->through(link.bandwidth, link.mtu);
  }
  if (path.record_route) {
    path.record_route =
        wire::RecordRoute({local.end_towards(downstream_of(lsp))}).followed_by(*path.record_route);
  }
  Outgoing outgoing = along_lsp(lsp, message);
  while (!fits(local, outgoing) && trim_secondary_records(path.extensions.edit().secondary_records))
    outgoing = along_lsp(lsp, message);
  if (fits(local, outgoing) || !path.record_route) return outgoing;
  path.record_route.reset();  // RFC 3209 4.4.3
  if (!lsp.sent_path.was_sent()) report_upstream(lsp, error_at(lsp, wire::errors::kRroTooLarge));
  return along_lsp(lsp, message);
}

std::vector<Upstream*> resv_group_of(const Upstream& upstream) {
  std::vector<Upstream*> group;
  for (const std::unique_ptr<Lsp>& lsp : upstream.lsp.core.lsps.in(upstream.lsp.session)) {
    for (const std::unique_ptr<Upstream>& other : lsp->upstreams) {
      // A recovery LSP's Resv answers for that LSP alone.
      const bool shares =
          other->reserved && !other->awaits_path && !other->path->extensions().is_protecting() &&
          !upstream.path->extensions().is_protecting() && other->hop == upstream.hop &&
          other->previous_hop() == upstream.previous_hop() &&
          other->sender().address == upstream.sender().address &&
          style_of(*other) == wire::Style::shared_explicit &&
          style_of(upstream) == wire::Style::shared_explicit;
      if (shares || other.get() == &upstream) group.push_back(other.get());
    }
  }
  return group;
}

Outgoing compose_resv(const Upstream& upstream) {
  const Core& core = upstream.lsp.core;
  wire::Message message = upstream_message(upstream, MessageType::resv);
  message.refresh_ms = refresh_ms_of(core.local);
  for (const Upstream* member : resv_group_of(upstream)) {
    const wire::TokenBucket flowspec = flowspec_of(*member);
    wire::FlowDescriptor& flow = message.flows.emplace_back(wire::FlowDescriptor{
        flowspec, member->sender(), label_for_upstream(member->lsp), recorded_for(*member)});
    if (member->path->is_generalized())
      flow.generalized_label = wire::AnyLabel::of(*std::exchange(flow.label, {}), true);
    add_extensions(member->lsp, message);
    std::optional<wire::TokenBucket>& shared = message.flows.front().flowspec;
    if (flowspec.rate.bandwidth() > shared->rate.bandwidth()) shared = flowspec;
    if (const Reservation* reservation = member->lsp.reservation.get()) {
      message.opaque = reservation->opaque;
      if (reservation->confirm) message.confirm = reservation->confirm;
    }
  }
  Outgoing outgoing = core.transport.addressed_to(upstream.previous_hop(), message);
  for (wire::FlowDescriptor& flow : message.flows) {
    while (!fits(core.local, outgoing) && trim_secondary_records(flow.secondary_records))
      outgoing = core.transport.addressed_to(upstream.previous_hop(), message);
  }
  if (fits(core.local, outgoing)) return outgoing;
  for (wire::FlowDescriptor& flow : message.flows) flow.record_route.reset();
  return core.transport.addressed_to(upstream.previous_hop(), message);
}

// RFC 5063 4.5.1
Outgoing compose_recovery_path(const Upstream& upstream) {
  const PathState& path = *upstream.path;
  wire::Message message = upstream_message(upstream, MessageType::recovery_path);
  message.style.reset();
  message.refresh_ms = upstream.received_path.refresh_ms;
  message.opaque = path.opaque;
  message.path = path.objects;
  message.path.explicit_route = path.own_hops.followed_by(*path.objects.explicit_route);
  if (message.path.explicit_route->empty()) message.path.explicit_route.reset();
  message.path.extensions.edit().recovery_label =
      wire::AnyLabel::of(label_for_upstream(upstream.lsp), path.is_generalized());
  return upstream.lsp.core.transport.addressed_to(upstream.previous_hop(), message);
}

void send_path_tear(const Lsp& lsp) {
  const wire::Message message =
      path_tear(downstream_message(lsp, MessageType::path_tear), lsp.path->objects);
  lsp.core.transport.send(downstream_peer(lsp), along_lsp(lsp, message));
}

void send_path_tear(Core& core, const wire::Session& session, const wire::PathObjects& path,
                    const Neighbor& next_hop) {
  send_to(core, next_hop,
          path_tear({.session = session,
                     .hop = own_hop(core.local, next_hop, index_of(next_hop.interface) + 1)},
                    path));
}

void send_resv_tear(const Upstream& upstream) {
  wire::Message message = upstream_message(upstream, MessageType::resv_tear);
  message.flows.push_back({.filter = upstream.sender()});
  message.path.extensions = identity_of(upstream.path->objects);
  send_to(upstream.lsp.core, upstream.previous_hop(), message);
}

void send_path_error(const Upstream& upstream, const wire::ErrorSpec& error,
                     const std::vector<wire::ExplicitRoute>& segments) {
  Core& core = upstream.lsp.core;
  const wire::PathObjects& path = upstream.path->objects;
  wire::Message message = path_error(upstream.lsp.session, path, error);
  if (!segments.empty()) message.path.extensions.edit().secondary_routes = segments;
  send_to(core, upstream.previous_hop(), message);
  if (path.extensions->notify.empty() || !core.local.owns(error.node)) return;
  // The IP routes may still lead over the link that has failed.
  core.notifier.notify(path.extensions->notify.front(), error,
                       notified_for(upstream.lsp.session, path), upstream.previous_hop());
}

void refuse_path(Core& core, const Incoming& path, const Refusal& refusal) {
  const wire::ErrorSpec spec = refusal_of(core, path, refusal.error);
  core.journal.count(refusal.error == wire::errors::kRoutingLoop ? Discard::routing_loop
                                                                 : Discard::refused);
  if (spec.node.empty()) return;
  wire::Message message = path_error(*path.message.session, path.message.path, spec);
  if (refusal.acceptable)
    message.path.extensions.edit().acceptable_labels = refusal.acceptable->as_sets();
  send_to(core, origin_of(core.local, path), message);
  // The neighbour can try another label, so the head-end need not hear of that.
  const std::vector<IpAddress>& asked = path.message.path.extensions->notify;
  if (!asked.empty() && !refusal.acceptable)
    core.notifier.notify(asked.front(), spec,
                         notified_for(*path.message.session, path.message.path));
}

void refuse_resv(Core& core, const Incoming& resv, const wire::FlowDescriptor* flow,
                 const Refusal& refusal) {
  const Neighbor origin = origin_of(core.local, resv);
  wire::Message message{.header = {MessageType::resv_err},
                        .session = resv.message.session,
                        .hop = own_hop(core.local, origin, resv.message.hop->logical_interface),
                        .error = refusal_of(core, resv, refusal.error),
                        .style = resv.message.style};
  if (flow != nullptr) message.flows.push_back({flow->flowspec, flow->filter});
  message.path.extensions = identity_of(resv.message.path);
  if (refusal.acceptable)
    message.path.extensions.edit().acceptable_labels = refusal.acceptable->as_sets();
  if (message.error->node.empty()) return;
  send_to(core, origin, message);
  const std::vector<IpAddress>& asked = resv.message.path.extensions->notify;
  if (asked.empty() || refusal.acceptable || flow == nullptr || !flow->flowspec) return;
  core.notifier.notify(asked.front(), *message.error,
                       {*message.session, flow->filter, *flow->flowspec, true});
}

void send_towards_receiver(const Lsp& lsp, wire::Message message) {
  const Neighbor& next = lsp.adjacency->neighbor;
  message.acks.clear();
  message.message_id.reset();
  message.path = {.extensions = identity_of(lsp.path->objects)};
  message.flows = {{message.flows.front().flowspec, lsp.sender()}};
  if (message.header.type == MessageType::resv_err) {
    message.hop = downstream_message(lsp, MessageType::resv_err).hop;
    return send_to(lsp.core, next, message);
  }
  Outgoing confirmation = lsp.core.transport.addressed_to(next, message);
  confirmation.envelope.ip.destination = *message.confirm;  // RFC 2205 3.1.9
  confirmation.envelope.ip.router_alert = true;
  lsp.core.transport.send(downstream_peer(lsp), std::move(confirmation));
}

}  // namespace swerve::rsvp
