// Receives a PathErr (RFC 2205 3.1.7).
#include "controlplane/signalling/received/from_downstream.h"

namespace swerve::rsvp {

void FromDownstream::on_path_err(const Incoming& incoming) {
  Lsp* lsp = find_lsp(incoming, incoming.message.path.sender);
  if (lsp == nullptr) return;
  const wire::ErrorSpec& spec = *incoming.message.error;
  // RFC 2961 4.8: the Path goes again, now without its ID.
  if (spec.error.code == wire::errors::kUnknownClassCode &&
      spec.error.value >> 8 == static_cast<uint8_t>(wire::ObjectClass::message_id))
    return transport_.repeat(lsp->sent_path);
  // An error that a later Resv has overtaken is about the past.
  if ((spec.is_fatal() || spec.error == wire::errors::kLocallyFailed) &&
      transport_.is_out_of_order(lsp->received_resv, incoming))
    return;
  if (features_.first(&Feature::on_path_err, *lsp, incoming.message)) return;
  failures_.on_path_error(
      *lsp, spec, {incoming.message.path.extensions->secondary_routes, incoming.message.opaque});
}

}  // namespace swerve::rsvp
