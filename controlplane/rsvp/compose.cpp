#include "controlplane/rsvp/compose.h"

#include "controlplane/rsvp/merge.h"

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

wire::Hop own_hop(const Local& local, const Neighbor& neighbor, uint32_t handle) {
  const Subobject end = local.end_towards(neighbor);
  wire::Hop hop{end.address(), handle};
  if (end.kind == Subobject::Kind::unnumbered) hop.link = {end.address(), end.value};
  return hop;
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
  }
  return {message.header.type, wire::encode_objects(message), envelope};
}

bool fits(const Local& local, const Outgoing& message) {
  const InterfaceId link = message.envelope.first_hop.interface;
  return message.objects.size() + kMostOverhead <=
         (link == kNoInterface ? kUsualMtu : local.interface(link).mtu);
}

uint32_t refresh_ms_of(const Local& local) { return (local.node.rsvp.refresh + 999us) / 1ms; }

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
    if (with_labels) own.push_back(Subobject::of(label_for_upstream(lsp)));
  };
  const Subobject id = Subobject::of(lsp.core.local.id_like(lsp.session.endpoint));
  const Subobject end = lsp.core.local.end_towards(upstream.previous_hop());
  record(id, wire::rro::kNodeId);
  if (end != id) record(end, 0);
  return onward == nullptr ? wire::RecordRoute(own) : wire::RecordRoute(own).followed_by(*onward);
}

wire::Message upstream_message(const Upstream& upstream, MessageType type) {
  // RFC 3473 8.1.2: the link is named as the Path named it.
  wire::Hop hop = upstream.hop;
  hop.address = upstream.lsp.core.local.address_towards(upstream.previous_hop());
  return {
      .header = {type}, .session = upstream.lsp.session, .hop = hop, .style = style_of(upstream)};
}

wire::Message path_error(const wire::Session& session, const wire::PathObjects& path,
                         const wire::ErrorSpec& error) {
  return {.header = {MessageType::path_err},
          .session = session,
          .error = error,
          .path = {.sender = path.sender, .tspec = path.tspec, .adspec = path.adspec}};
}

void send_to(Core& core, const Neighbor& neighbor, const wire::Message& message) {
  core.transport.send(neighbor.address, core.transport.addressed_to(neighbor, message));
}

}  // namespace

const IpAddress& downstream_peer(const Lsp& lsp) {
  return lsp.through ? lsp.through->merge_point : lsp.adjacency->neighbor.address;
}

Label label_for_upstream(const Lsp& lsp) {
  if (!lsp.is_tail()) return *lsp.in_label;
  if (lsp.core.local.node.rsvp.egress_label == config::EgressLabel::implicit_null)
    return kImplicitNull;
  return lsp.session.endpoint.is_v4() ? kIpv4ExplicitNull : kIpv6ExplicitNull;
}

Neighbor origin_of(const Local& local, const Incoming& incoming) {
  const Neighbor neighbor{incoming.interface, incoming.sender()};
  // A bypass may end on a link that is parallel to the one it protects.
  const bool bypassed =
      incoming.message.hop && incoming.message.hop->logical_interface == kBypassHandle;
  return local.is_on_link(neighbor) && !bypassed ? neighbor : Neighbor{.address = neighbor.address};
}

Outgoing compose_path(const Lsp& lsp) {
  const Local& local = lsp.core.local;
  wire::Message message = downstream_message(lsp, MessageType::path);
  message.refresh_ms = refresh_ms_of(local);
  message.opaque = lsp.path->opaque;
  wire::PathObjects& path = message.path = lsp.path->objects;
  path.explicit_route = lsp.path->onward_route();
  path.detour = merged_detour(lsp);
  path.attribute = lsp.path->attribute();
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
  if (fits(local, outgoing)) return outgoing;
  path.record_route.reset();  // RFC 3209 4.4.3
  return along_lsp(lsp, message);
}

std::vector<Upstream*> resv_group_of(const Upstream& upstream) {
  std::vector<Upstream*> group;
  for (const std::unique_ptr<Lsp>& lsp : upstream.lsp.core.lsps.in(upstream.lsp.session)) {
    for (const std::unique_ptr<Upstream>& other : lsp->upstreams) {
      const bool shares = other->reserved && other->hop == upstream.hop &&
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
    message.flows.push_back(
        {flowspec, member->sender(), label_for_upstream(member->lsp), recorded_for(*member)});
    std::optional<wire::TokenBucket>& shared = message.flows.front().flowspec;
    if (flowspec.rate.bandwidth() > shared->rate.bandwidth()) shared = flowspec;
    if (const Reservation* reservation = member->lsp.reservation.get()) {
      message.opaque = reservation->opaque;
      if (reservation->confirm) message.confirm = reservation->confirm;
    }
  }
  Outgoing outgoing = core.transport.addressed_to(upstream.previous_hop(), message);
  if (fits(core.local, outgoing)) return outgoing;
  for (wire::FlowDescriptor& flow : message.flows) flow.record_route.reset();
  return core.transport.addressed_to(upstream.previous_hop(), message);
}

void send_path_tear(const Lsp& lsp) {
  wire::Message message = downstream_message(lsp, MessageType::path_tear);
  const wire::PathObjects& path = lsp.path->objects;
  message.path = {.sender = path.sender,
                  .tspec = path.tspec,
                  .adspec = path.adspec.value_or(wire::Adspec::initial())};
  lsp.core.transport.send(downstream_peer(lsp), along_lsp(lsp, message));
}

void send_resv_tear(const Upstream& upstream) {
  wire::Message message = upstream_message(upstream, MessageType::resv_tear);
  message.flows.push_back({.filter = upstream.sender()});
  send_to(upstream.lsp.core, upstream.previous_hop(), message);
}

void send_path_error(const Upstream& upstream, const wire::ErrorSpec& error) {
  send_to(upstream.lsp.core, upstream.previous_hop(),
          path_error(upstream.lsp.session, upstream.path->objects, error));
}

void refuse_path(Core& core, const Incoming& path, const wire::Error& error) {
  const wire::ErrorSpec spec{.node = core.local.id_like(path.sender()), .error = error};
  core.journal.count(error == wire::errors::kRoutingLoop ? Discard::routing_loop
                                                         : Discard::refused);
  if (spec.node.empty()) return;
  send_to(core, origin_of(core.local, path),
          path_error(*path.message.session, path.message.path, spec));
}

void refuse_resv(Core& core, const Incoming& resv, const wire::FlowDescriptor* flow,
                 const wire::Error& error) {
  const Neighbor origin = origin_of(core.local, resv);
  wire::Message message{
      .header = {MessageType::resv_err},
      .session = resv.message.session,
      .hop = own_hop(core.local, origin, resv.message.hop->logical_interface),
      .error = wire::ErrorSpec{.node = core.local.id_like(origin.address), .error = error},
      .style = resv.message.style};
  if (flow != nullptr) message.flows.push_back({flow->flowspec, flow->filter});
  if (!message.error->node.empty()) send_to(core, origin, message);
}

void send_towards_receiver(const Lsp& lsp, wire::Message message) {
  const Neighbor& next = lsp.adjacency->neighbor;
  message.acks.clear();
  message.message_id.reset();
  message.flows = {{message.flows.front().flowspec, lsp.sender()}};
  if (message.header.type == MessageType::resv_err) {
    message.hop = downstream_message(lsp, MessageType::resv_err).hop;
    return send_to(lsp.core, next, message);
  }
  Outgoing confirmation = lsp.core.transport.addressed_to(next, message);
  confirmation.envelope.ip.destination = *message.confirm;  // RFC 2205 3.1.9
  confirmation.envelope.ip.router_alert = true;
  lsp.core.transport.send(next.address, std::move(confirmation));
}

}  // namespace swerve::rsvp
