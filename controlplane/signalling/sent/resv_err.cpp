// Sends a ResvErr (RFC 2205 3.1.8).
#include "controlplane/signalling/sent/outbox.h"

namespace swerve::rsvp {

void Outbox::refuse_resv(const Incoming& resv, const wire::FlowDescriptor* flow,
                         const Refusal& refusal) {
  wire::Message message{.header = {wire::MessageType::resv_err},
                        .hop = own_hop(runtime_.local, origin_of(runtime_.local, resv),
                                       resv.message.hop->logical_interface),
                        .style = resv.message.style};
  std::optional<wire::Notified> lsp;
  if (flow != nullptr) message.flows.push_back({flow->flowspec, flow->filter});
  if (flow != nullptr && flow->flowspec)
    lsp = {*resv.message.session, flow->filter, *flow->flowspec, true};
  features_.each(&Feature::add_identity, *resv.message.path.extensions, message);
  send_refusal(resv, std::move(message), refusal, lsp);
}

void Outbox::send_resv_err(const Lsp& lsp, wire::Message message) {
  address_to_receiver(lsp, message);
  message.hop = message_to_next_hop(lsp, wire::MessageType::resv_err).hop;
  send_to(lsp.adjacency->neighbor, message);
}

}  // namespace swerve::rsvp
