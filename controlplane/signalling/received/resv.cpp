// Receives a Resv (RFC 2205 3.1.4, RFC 3209 4.1.1).
#include "controlplane/signalling/received/from_downstream.h"

namespace swerve::rsvp {
namespace {

// RFC 4090 6.3.2: a backup that is in use may turn back through this router, which is no loop.
wire::RecordRoute up_to_first_repair(const wire::RecordRoute& route) {
  const std::vector<wire::Subobject> hops = route.subobjects();
  const auto repair = absl::c_find_if(hops, [](const wire::Subobject& hop) {
    return hop.names_node() && (hop.flags & wire::rro::kProtectionInUse) != 0;
  });
  return repair == hops.end() ? route : route.only_first(repair - hops.begin() + 1);
}

std::optional<Label> label_in(const wire::FlowDescriptor& flow) {
  return flow.generalized_label ? flow.generalized_label->for_packets() : flow.label;
}

}  // namespace

std::optional<Refusal> FromDownstream::check_flow(const Lsp& lsp,
                                                  const wire::FlowDescriptor& flow) const {
  // RFC 2205 appendix B
  if (!flow.flowspec || !flow.flowspec->bandwidth(lsp.path->is_generalized()))
    return wire::errors::kBadFlowspec;
  // RFC 3209 4.1.1.1
  if (!flow.generalized_label && (!flow.label || !is_signalable(*flow.label)))
    return wire::errors::kUnacceptableLabel;
  if (!label_in(flow)) return wire::errors::kLabelAllocationFailure;
  if (std::optional<Refusal> refusal = features_.first(&Feature::check_label, lsp, *label_in(flow)))
    return refusal;
  // RFC 3209 4.4.4
  if (flow.record_route && !lsp.path->conventions.may_turn_back &&
      runtime_.local.visits_in(*flow.record_route) != 0 &&
      runtime_.local.visits_in(up_to_first_repair(*flow.record_route)) != 0)
    return wire::errors::kRoutingLoop;
  return std::nullopt;
}

void FromDownstream::accept_flow(Lsp& lsp, const Incoming& incoming,
                                 const wire::FlowDescriptor& flow) {
  const wire::Message& message = incoming.message;
  if (transport_.hear(lsp.received_resv, incoming) != Transport::News::fresh) return;
  // RFC 2205 3.1.9: the reservation has reached its sender.
  if (message.confirm && !lsp.tunnel_hop && !lsp.upstreams.empty() &&
      lsp.upstreams.front()->owner != nullptr) {
    outbox_.send_resv_conf(lsp, {.header = {wire::MessageType::resv_conf},
                                 .session = lsp.session,
                                 .error = error_at(lsp, wire::errors::kConfirmation),
                                 .confirm = message.confirm,
                                 .style = message.style,
                                 .flows = {flow}});
  }
  Reservation reservation{*label_in(flow),        *message.style,  *flow.flowspec,
                          flow.record_route,      message.confirm, message.opaque,
                          message.path.extensions};
  if (!flow.secondary_records.empty())
    reservation.extensions.edit().secondary_records = flow.secondary_records;
  lsp.each(&LspExtension::on_resv, reservation.label);
  if (lsp.reservation && *lsp.reservation == reservation && !lsp.repair) return;
  lsp.reservation = std::make_unique<Reservation>(std::move(reservation));
  if (lsp.repair) failures_.end_repair(lsp);
  lsp.touch();
}

// A sender that is known is one whose Path is held back, or has just been torn down.
void FromDownstream::refuse_unknown_flow(const Incoming& incoming,
                                         const wire::FlowDescriptor& flow) {
  const auto session = lsps_.in(*incoming.message.session);
  if (features_.first(&Feature::expects_more_paths) ||
      absl::c_any_of(session, [&](const auto& lsp) { return lsp->sender() == flow.filter; }))
    return;
  outbox_.refuse_resv(
      incoming, &flow,
      session.empty() ? wire::errors::kNoPathInformation : wire::errors::kNoSenderInformation);
}

void FromDownstream::on_resv(const Incoming& incoming) {
  const wire::Message& message = incoming.message;
  if (message.style != wire::Style::shared_explicit && message.style != wire::Style::fixed_filter) {
    runtime_.journal.count(Discard::refused);
    return outbox_.refuse_resv(incoming, nullptr, wire::errors::kUnknownStyle);
  }
  if (message.flows.empty()) return runtime_.journal.count(Discard::malformed);
  for (const wire::FlowDescriptor& flow : message.flows) {
    Lsp* lsp = find_lsp(incoming, flow.filter);
    if (lsp == nullptr) {
      refuse_unknown_flow(incoming, flow);
    } else if (const std::optional<Refusal> refusal = check_flow(*lsp, flow)) {
      runtime_.journal.count(Discard::refused);
      outbox_.refuse_resv(incoming, &flow, *refusal);
      if (!lsp->reservation && !refusal->acceptable)
        outbox_.report_upstream(*lsp, error_at(*lsp, refusal->error));
    } else {
      accept_flow(*lsp, incoming, flow);
    }
  }
}

}  // namespace swerve::rsvp
