#include "controlplane/signalling/input.h"

#include "controlplane/signalling/compose.h"

namespace swerve::rsvp {
namespace {

void echo(ByteWriter& out, const wire::Frame& frame, wire::ObjectClass wanted) {
  for (const wire::ObjectView& object : frame.objects) {
    if (object.object_class == wanted) return wire::write_object(out, object);
  }
}

// RFC 2205 3.10. The objects go back as they came, since they may be what we do not understand.
void refuse_unsupported(Core& core, const Incoming& incoming, const wire::Frame& frame) {
  using enum wire::ObjectClass;
  core.journal.count(Discard::unsupported_object);
  const bool is_path = frame.header.type == wire::MessageType::path;
  if (!incoming.message.hop || (!is_path && frame.header.type != wire::MessageType::resv)) return;
  const Neighbor origin = origin_of(core.local, incoming);
  const IpAddress own = core.local.address_towards(origin);
  ByteWriter out;
  echo(out, frame, session);
  if (own.empty() || out.size() == 0) return;
  if (!is_path) write(out, wire::Hop{own, incoming.message.hop->logical_interface});
  write(out, wire::ErrorSpec{.node = own, .error = *incoming.message.unsupported});
  const std::array kOfPath{sender_template, sender_tspec, adspec};
  const std::array kOfResv{style, flowspec, filter_spec};
  for (const wire::ObjectClass object : is_path ? kOfPath : kOfResv) echo(out, frame, object);
  core.transport.send(core.local.speaker_for(origin),
                      {is_path ? wire::MessageType::path_err : wire::MessageType::resv_err,
                       out.finish(),
                       {.ip = {own, origin.address}, .first_hop = origin}});
}

void on_hello(Core& core, const Incoming& incoming) {
  std::vector<Neighbor> neighbors{origin_of(core.local, incoming)};
  if (incoming.neighbor) neighbors = core.local.neighbors_behind(incoming.sender(), std::nullopt);
  for (const Neighbor& neighbor : neighbors) {
    Adjacency* adjacency =
        neighbor.interface == kNoInterface ? nullptr : core.adjacency_with(neighbor);
    if (adjacency == nullptr) return core.journal.count(Discard::no_state);
    adjacency->on_hello(incoming.message);
  }
}

// RFC 3473 8.1.2: a message from a control channel counts as one from the link that it names. False
// if it has no business to come as it did.
bool find_data_link(Core& core, Incoming& incoming) {
  using enum wire::MessageType;
  const wire::Message& message = incoming.message;
  if (core.local.neighbors_behind(incoming.sender(), std::nullopt).empty()) {
    return incoming.interface != kNoInterface || message.header.type == notify ||
           message.header.type == ack;
  }
  const std::vector<Neighbor> named = core.local.neighbors_behind(
      incoming.sender(), message.hop ? message.hop->link : std::nullopt);
  if (!named.empty()) {
    incoming.interface = named[0].interface;
    incoming.neighbor = named[0].address;
    return true;
  }
  core.transport.receive(incoming);
  if (message.header.type == path && !message.unsupported)
    refuse_path(core, incoming, wire::errors::kUnknownInterfaceIndex);
  return false;
}

// Until a neighbour knows of our restart, its Paths would come without their recovery labels. It
// sends again what we do not acknowledge.
bool is_too_early(Core& core, const Incoming& incoming) {
  if (!core.restart.recovering() || incoming.message.header.type == wire::MessageType::hello)
    return false;
  const Neighbor origin = origin_of(core.local, incoming);
  const Adjacency* adjacency =
      origin.interface == kNoInterface ? nullptr : core.adjacency_with(origin);
  return adjacency != nullptr && !adjacency->knows_of_our_restart();
}

void dispatch(Core& core, Incoming& incoming) {
  using enum wire::MessageType;
  switch (incoming.message.header.type) {
    case path:
      return on_path(core, incoming);
    case resv:
      return on_resv(core, incoming);
    case path_err:
      return on_path_err(core, incoming);
    case resv_err:
    case resv_conf:
      return on_message_for_receiver(core, incoming);
    case path_tear:
      return on_path_tear(core, incoming);
    case resv_tear:
      return on_resv_tear(core, incoming);
    case hello:
      return on_hello(core, incoming);
    case notify:
      return on_notify(core, incoming);
    case recovery_path:
      return core.restart.on_recovery_path(incoming);
    case ack:
    case srefresh:
    case resv_tear_conf:
      return;
    default:
      core.journal.count(Discard::unknown_message);
  }
}

enum class Wrapping : uint8_t { none, bundle, signed_bundle };

void receive_message(Core& core, InterfaceId interface, const wire::IpHeader& ip, ByteView bytes,
                     Wrapping wrapping) {
  Authenticator& authenticator = core.transport.authenticator;
  const absl::StatusOr<wire::Frame> frame = wire::split(bytes);
  if (!frame.ok()) return core.journal.count(Discard::malformed);
  if (!frame->checksum_ok) return core.journal.count(Discard::bad_checksum);
  if (frame->header.type == wire::MessageType::bundle) {
    if (wrapping != Wrapping::none) return core.journal.count(Discard::malformed);
    const bool is_signed = !frame->objects.empty();
    if (is_signed && !authenticator.admits({interface, ip}, *frame, bytes)) return;
    for (const ByteView inner : frame->bundled)
      receive_message(core, interface, ip, inner,
                      is_signed ? Wrapping::signed_bundle : Wrapping::bundle);
    return;
  }
  absl::StatusOr<wire::Message> message = wire::parse(*frame, core.local.node.rsvp.enterprise);
  if (!message.ok()) return core.journal.count(Discard::malformed);
  Incoming incoming{interface, ip, *std::move(message)};
  if (!incoming.sender().is_unicast()) return core.journal.count(Discard::malformed);
  if (core.local.owns(incoming.sender())) return core.journal.count(Discard::routing_loop);
  if (wrapping != Wrapping::signed_bundle && !authenticator.admits(incoming, *frame, bytes)) return;
  // Only after the signature, so that a forger cannot use up a neighbour's quota.
  if (frame->header.type != wire::MessageType::hello &&
      !core.quotas.take_message(core.quotas.of(interface, incoming.sender())))
    return core.journal.count(Discard::neighbor_rate);
  if (!find_data_link(core, incoming)) return core.journal.count(Discard::refused);
  if (is_too_early(core, incoming)) return core.journal.count(Discard::restarting);
  core.transport.receive(incoming);
  if (incoming.message.unsupported) return refuse_unsupported(core, incoming, *frame);
  dispatch(core, incoming);
}

}  // namespace

void receive_packet(Core& core, const ipc::Packet& packet) {
  const absl::StatusOr<wire::Datagram> datagram = wire::parse_datagram(packet.ip);
  if (!datagram.ok() ||
      (packet.interface != kNoInterface && index_of(packet.interface) >= core.local.links.size())) {
    return core.journal.count(Discard::malformed);
  }
  receive_message(core, packet.interface, datagram->header, datagram->payload, Wrapping::none);
  while (const std::optional<ipc::Packet> held = core.transport.authenticator.take_released()) {
    const wire::Datagram again = *wire::parse_datagram(held->ip);
    receive_message(core, held->interface, again.header, again.payload, Wrapping::none);
  }
}

}  // namespace swerve::rsvp
