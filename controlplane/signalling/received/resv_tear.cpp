// Receives a ResvTear (RFC 2205 3.1.6).
#include "controlplane/signalling/received/from_downstream.h"

namespace swerve::rsvp {

void FromDownstream::on_resv_tear(const Incoming& incoming) {
  for (const wire::FlowDescriptor& flow : incoming.message.flows) {
    Lsp* lsp = find_lsp(incoming, flow.filter);
    if (lsp != nullptr &&
        transport_.hear(lsp->received_resv, incoming) != Transport::News::out_of_order)
      failures_.lose_reservation(
          *lsp, database_->name_of(incoming.sender()) + " tore the reservation down",
          incoming.message.opaque);
  }
  if (incoming.message.confirm) outbox_.confirm_resv_tear(incoming);
}

}  // namespace swerve::rsvp
