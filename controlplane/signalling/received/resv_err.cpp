// Receives a ResvErr (RFC 2205 3.1.8), which changes no state on its way to the receiver.
#include "controlplane/signalling/received/from_upstream.h"

namespace swerve::rsvp {

void FromUpstream::on_resv_err(const Incoming& incoming) {
  towards_receiver(incoming, [&](const Lsp& lsp) { outbox_.send_resv_err(lsp, incoming.message); });
}

}  // namespace swerve::rsvp
