#include "controlplane/wire/message.h"

namespace swerve::wire {
namespace {

template <typename Object, typename... Options>
void write_if(ByteWriter& out, const std::optional<Object>& object, Options... options) {
  if (object) write(out, *object, options...);
}

void write_word(ByteWriter& out, ObjectClass object_class, uint32_t word) {
  const ObjectWriter object(out, object_class, 1);
  out.u32(word);
}

void write_flows(ByteWriter& out, const Message& message) {
  for (const FlowDescriptor& flow : message.flows) {
    // A shared reservation has one flowspec for all its senders.
    if (message.style != Style::shared_explicit || &flow == &message.flows.front()) {
      write_if(out, flow.flowspec, ObjectClass::flowspec);
    }
    write(out, flow.filter, ObjectClass::filter_spec);
    if (flow.label) write_word(out, ObjectClass::label, flow.label->value);
    write_if(out, flow.record_route);
  }
}

}  // namespace

Bytes encode_objects(const Message& message) {
  ByteWriter out;
  out.reserve(384);
  for (const MessageAck& ack : message.acks) write(out, ack);
  write_if(out, message.message_id);
  for (const MessageIdList& list : message.id_lists) write(out, list);
  write_if(out, message.hello);

  write_if(out, message.session);
  write_if(out, message.hop);
  if (message.refresh_ms) write_word(out, ObjectClass::time_values, *message.refresh_ms);
  write_if(out, message.error);
  if (message.confirm) {
    write_object(
        out, {ObjectClass::resv_confirm, ctype_for(*message.confirm), message.confirm->bytes()});
  }

  const PathObjects& path = message.path;
  write_if(out, path.explicit_route);
  if (path.label_request) write_word(out, ObjectClass::label_request, path.label_request->l3pid);
  write_if(out, path.attribute);
  write_if(out, path.fast_reroute);
  write(out, path.detour);
  out.append(message.opaque);
  write_if(out, path.sender, ObjectClass::sender_template);
  write_if(out, path.tspec, ObjectClass::sender_tspec);
  write_if(out, path.adspec);
  write_if(out, path.record_route);

  if (message.style) write_word(out, ObjectClass::style, static_cast<uint32_t>(*message.style));
  write_flows(out, message);
  return out.finish();
}

}  // namespace swerve::wire
