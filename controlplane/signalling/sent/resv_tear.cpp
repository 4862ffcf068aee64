// Sends a ResvTear (RFC 2205 3.1.6), and confirms one.
#include "controlplane/signalling/sent/outbox.h"

namespace swerve::rsvp {

void Outbox::send_resv_tear(const Upstream& side, const Bytes& opaque) {
  wire::Message message = message_to_previous_hop(side, wire::MessageType::resv_tear);
  // RFC 2205 3.1.6 lets the FLOWSPEC be left out, but some routers drop a ResvTear without one.
  message.flows.push_back({side.path->objects.tspec, side.sender()});
  message.opaque = opaque;
  features_.each(&Feature::add_identity, side.path->extensions(), message);
  send_to(side.previous_hop(), message);
}

// Old Cisco releases repeat a ResvTear until it is confirmed.
void Outbox::confirm_resv_tear(const Incoming& resv_tear) {
  const Neighbor origin = origin_of(runtime_.local, resv_tear);
  const wire::Message answer{
      .header = {wire::MessageType::resv_tear_conf},
      .session = resv_tear.message.session,
      .error = wire::ErrorSpec{.node = runtime_.local.address_towards(origin)},
      .confirm = resv_tear.message.confirm,
      .style = resv_tear.message.style,
      .flows = resv_tear.message.flows};
  if (!answer.error->node.empty())
    transport_.send(origin.address, transport_.addressed_to(origin, answer));
}

}  // namespace swerve::rsvp
