// Sends a ResvConf (RFC 2205 3.1.9), which is addressed to the receiver that asked for it.
#include "controlplane/signalling/sent/outbox.h"

namespace swerve::rsvp {

void Outbox::send_resv_conf(const Lsp& lsp, wire::Message message) {
  address_to_receiver(lsp, message);
  Outgoing confirmation = transport_.addressed_to(lsp.adjacency->neighbor, message);
  confirmation.envelope.ip.destination = *message.confirm;
  confirmation.envelope.ip.router_alert = true;
  transport_.send(downstream_peer(lsp), std::move(confirmation));
}

}  // namespace swerve::rsvp
