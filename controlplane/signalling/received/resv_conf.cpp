// Receives a ResvConf (RFC 2205 3.1.9), which changes no state on its way to the receiver.
#include "controlplane/signalling/received/from_upstream.h"

namespace swerve::rsvp {

void FromUpstream::on_resv_conf(const Incoming& incoming) {
  towards_receiver(incoming,
                   [&](const Lsp& lsp) { outbox_.send_resv_conf(lsp, incoming.message); });
}

}  // namespace swerve::rsvp
