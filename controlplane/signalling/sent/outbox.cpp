// What several kinds of message have in common.
#include "controlplane/signalling/sent/outbox.h"

#include "controlplane/wire/integrity.h"

namespace swerve::rsvp {

// RFC 3473 8.1.2: the link is named as the Path named it.
wire::Message message_to_previous_hop(const Upstream& side, wire::MessageType type) {
  const LocalNode& local = side.lsp.runtime.local;
  const config::ControlChannel* channel = local.channel_on(side.previous_hop().interface);
  wire::Hop hop = side.hop;
  hop.address = channel != nullptr ? channel->local : local.address_towards(side.previous_hop());
  return {.header = {type}, .session = side.lsp.session, .hop = hop, .style = style_of(side)};
}

wire::Message Outbox::message_to_next_hop(const Lsp& lsp, wire::MessageType type) const {
  const uint32_t handle = lsp.tunnel_hop ? kTunnelHandle : index_of(next_hop_of(lsp).interface) + 1;
  return {.header = {type},
          .session = lsp.session,
          .hop = own_hop(runtime_.local, next_hop_of(lsp), handle)};
}

// RFC 2205 3.1.3: the message is addressed as the data would be, and each router picks it out.
Outgoing Outbox::along_lsp(const Lsp& lsp, const wire::Message& message) const {
  Envelope envelope{.ip = {lsp.sender().address, lsp.session.endpoint, 255, true}};
  if (lsp.tunnel_hop) {
    const auto& [router, tunnel] = *lsp.tunnel_hop;
    if (router.family() == lsp.session.endpoint.family()) envelope.ip.destination = router;
    envelope.first_hop = {tunnel.interface, tunnel.next_hop};
    envelope.labels = tunnel.labels;
    envelope.is_tunnelled = !tunnel.labels.empty() || runtime_.settings().unsigned_backups;
  } else {
    envelope.first_hop = lsp.adjacency->neighbor;
    if (lsp.path->conventions.hop_by_hop)
      return transport_.addressed_to(envelope.first_hop, message);
  }
  return {message.header.type, wire::encode_objects(message), envelope};
}

bool Outbox::fits(const Outgoing& message) const {
  // IPv6 with Router Alert, the RSVP header, a message ID and two labels.
  constexpr size_t kMostOverhead = 48 + 8 + 12 + 8;

  const InterfaceId link = message.envelope.first_hop.interface;
  const bool is_signed = !runtime_.settings().integrity.empty() ||
                         (link != kNoInterface && runtime_.local.interface(link).integrity);
  return message.objects.size() + kMostOverhead + (is_signed ? wire::kLongestIntegrity : 0) <=
         transport_.mtu_of(link);
}

void Outbox::send_to(const Neighbor& neighbor, const wire::Message& message) {
  transport_.send(runtime_.local.speaker_for(neighbor), transport_.addressed_to(neighbor, message));
}

// Some routers drop a PathErr or a PathTear that has no sender descriptor.
void Outbox::add_sender(const wire::PathObjects& path, wire::Message& message) const {
  message.path = {.sender = path.sender, .tspec = path.tspec, .adspec = path.adspec};
  features_.each(&Feature::add_identity, *path.extensions, message);
}

void Outbox::address_to_receiver(const Lsp& lsp, wire::Message& message) const {
  message.acks.clear();
  message.message_id.reset();
  message.path = {};
  message.flows = {{message.flows.front().flowspec, lsp.sender()}};
  features_.each(&Feature::add_identity, lsp.path->extensions(), message);
}

// RFC 3473 8.2.2
wire::ErrorSpec Outbox::refusal_of(const Incoming& incoming, const wire::Error& error) const {
  wire::ErrorSpec spec{.node = runtime_.local.id_like(incoming.message.session->endpoint),
                       .error = error};
  if (spec.node.empty()) spec.node = runtime_.local.id_like(incoming.sender());
  if (incoming.neighbor || error == wire::errors::kUnknownInterfaceIndex)
    spec.link = incoming.message.hop->link;
  return spec;
}

void Outbox::send_refusal(const Incoming& refused, wire::Message error, const Refusal& refusal,
                          const std::optional<wire::Notified>& lsp) {
  error.session = refused.message.session;
  error.error = refusal_of(refused, refusal.error);
  if (error.error->node.empty()) return;
  if (refusal.acceptable)
    error.path.extensions.edit().acceptable_labels = refusal.acceptable->as_sets();
  send_to(origin_of(runtime_.local, refused), error);
  // Where the neighbour can try another label, no other router need hear of the error.
  if (lsp && !refusal.acceptable && !refused.is_exempt)
    features_.each(&Feature::on_error_sent, *refused.message.path.extensions, *error.error, *lsp,
                   Neighbor());
}

// RFC 2205 3.10. The objects go back as they came, since they may be what we do not understand.
void Outbox::refuse_unsupported(const Incoming& incoming, const wire::Frame& frame) {
  using enum wire::ObjectClass;
  const bool is_path = frame.header.type == wire::MessageType::path;
  if (!incoming.message.hop || (!is_path && frame.header.type != wire::MessageType::resv)) return;
  ByteWriter out;
  const auto echo = [&](wire::ObjectClass wanted) {
    const auto object = absl::c_find_if(
        frame.objects, [&](const wire::ObjectView& one) { return one.object_class == wanted; });
    if (object != frame.objects.end()) wire::write_object(out, *object);
  };
  const Neighbor origin = origin_of(runtime_.local, incoming);
  const IpAddress own = runtime_.local.address_towards(origin);
  echo(session);
  if (own.empty() || out.size() == 0) return;
  if (!is_path) write(out, wire::Hop{own, incoming.message.hop->logical_interface});
  write(out, wire::ErrorSpec{.node = own, .error = *incoming.message.unsupported});
  absl::c_for_each(is_path ? std::array{sender_template, sender_tspec, adspec}
                           : std::array{style, flowspec, filter_spec},
                   echo);
  transport_.send(runtime_.local.speaker_for(origin),
                  {is_path ? wire::MessageType::path_err : wire::MessageType::resv_err,
                   out.finish(),
                   {.ip = {own, origin.address}, .first_hop = origin}});
}

}  // namespace swerve::rsvp
