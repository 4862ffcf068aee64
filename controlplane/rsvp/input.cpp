#include "controlplane/rsvp/input.h"

#include "controlplane/rsvp/compose.h"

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
  core.transport.send(origin.address,
                      {is_path ? wire::MessageType::path_err : wire::MessageType::resv_err,
                       out.finish(),
                       {.ip = {own, origin.address}, .first_hop = origin}});
}

void on_hello(Core& core, const Incoming& incoming) {
  const Neighbor origin = origin_of(core.local, incoming);
  Adjacency* adjacency = origin.interface == kNoInterface ? nullptr : core.adjacency_with(origin);
  if (adjacency == nullptr) return core.journal.count(Discard::no_state);
  adjacency->on_hello(*incoming.message.hello);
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
    case ack:
    case srefresh:
    case resv_tear_conf:
      return;
    default:
      core.journal.count(Discard::unknown_message);
  }
}

void receive_message(Core& core, InterfaceId interface, const wire::IpHeader& ip, ByteView bytes,
                     bool bundled) {
  const absl::StatusOr<wire::Frame> frame = wire::split(bytes);
  if (!frame.ok()) return core.journal.count(Discard::malformed);
  if (!frame->checksum_ok) return core.journal.count(Discard::bad_checksum);
  if (frame->header.type == wire::MessageType::bundle) {
    if (bundled) return core.journal.count(Discard::malformed);
    for (const ByteView inner : frame->bundled) receive_message(core, interface, ip, inner, true);
    return;
  }
  absl::StatusOr<wire::Message> message = wire::parse(*frame);
  if (!message.ok()) return core.journal.count(Discard::malformed);
  Incoming incoming{interface, ip, *std::move(message)};
  if (!incoming.sender().is_unicast()) return core.journal.count(Discard::malformed);
  if (core.local.owns(incoming.sender())) return core.journal.count(Discard::routing_loop);
  core.transport.receive(incoming);
  if (incoming.message.unsupported) return refuse_unsupported(core, incoming, *frame);
  dispatch(core, incoming);
}

}  // namespace

void receive_packet(Core& core, const ipc::Packet& packet) {
  const absl::StatusOr<wire::Datagram> datagram = wire::parse_datagram(packet.ip);
  if (!datagram.ok() || index_of(packet.interface) >= core.local.links.size()) {
    return core.journal.count(Discard::malformed);
  }
  receive_message(core, packet.interface, datagram->header, datagram->payload, false);
}

}  // namespace swerve::rsvp
