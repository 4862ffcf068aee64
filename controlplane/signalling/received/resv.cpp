// Messages from downstream: Resv, ResvTear and PathErr; and Notify.
#include <absl/algorithm/container.h>
#include <absl/strings/str_cat.h>

#include "controlplane/signalling/compose.h"
#include "controlplane/signalling/failure.h"
#include "controlplane/signalling/input.h"
#include "controlplane/signalling/merge.h"
#include "controlplane/signalling/own_lsp.h"

namespace swerve::rsvp {
namespace {

// A router may answer from any of its addresses, so the link says which LSP is meant. A merge
// point's answer to a Path that went through a bypass may come in by any link.
Lsp* find_downstream(Core& core, const Incoming& incoming, const wire::Sender& sender) {
  const std::optional<wire::Hop>& hop = incoming.message.hop;
  Lsp* best = nullptr;
  int best_score = 0;
  for (const std::unique_ptr<Lsp>& lsp : core.lsps.in(*incoming.message.session)) {
    if (lsp->sender() != sender || !lsp->sent_path.was_sent()) continue;
    const bool bypass_handle = hop && hop->logical_interface == kBypassHandle;
    // A PathErr does not say which of a control channel's links it is about.
    const bool same_channel =
        incoming.neighbor && !hop && downstream_peer(*lsp) == incoming.sender();
    if (!lsp->through && !same_channel &&
        (bypass_handle || lsp->adjacency->neighbor.interface != incoming.interface)) {
      continue;
    }
    const bool from_peer = core.database->same_node(downstream_peer(*lsp), incoming.sender());
    const int score = (lsp->through ? 1 : 2) + (from_peer ? 2 : 0);
    // Another router on the same link, or an earlier merge point, does not speak for this one.
    const bool stranger = lsp->through ? core.database->node_with(incoming.sender()).has_value()
                                       : origin_of(core.local, incoming).interface != kNoInterface;
    if (score > best_score && (from_peer || !stranger)) {
      best = lsp.get();
      best_score = score;
    }
  }
  return best;
}

// RFC 4090 6.3.2: a backup that is in use may turn back through this router, which is no loop.
wire::RecordRoute up_to_first_repair(const wire::RecordRoute& route) {
  const std::vector<wire::Subobject> hops = route.subobjects();
  const auto repair = absl::c_find_if(hops, [](const wire::Subobject& hop) {
    return hop.names_node() && (hop.flags & wire::rro::kProtectionInUse) != 0;
  });
  return repair == hops.end() ? route : route.only_first(repair - hops.begin() + 1);
}

std::optional<Refusal> check_flow(const Lsp& lsp, const wire::FlowDescriptor& flow) {
  const Core& core = lsp.core;
  if (!flow.flowspec || !flow.flowspec->rate.bandwidth()) return wire::errors::kBadFlowspec;
  if (!flow.generalized_label && (!flow.label || !is_signalable(*flow.label)))
    return wire::errors::kUnacceptableLabel;
  if (std::optional<Refusal> refusal = check_generalized_label(lsp, flow)) return refusal;
  if (flow.record_route && core.local.is_on(up_to_first_repair(*flow.record_route))) {
    return wire::errors::kRoutingLoop;
  }
  return std::nullopt;
}

// RFC 2205 3.1.9: the reservation has reached its sender.
void confirm(const Lsp& lsp, const Incoming& incoming, const wire::FlowDescriptor& flow) {
  send_towards_receiver(lsp, {.header = {wire::MessageType::resv_conf},
                              .session = lsp.session,
                              .error = error_at(lsp, wire::errors::kConfirmation),
                              .confirm = incoming.message.confirm,
                              .style = incoming.message.style,
                              .flows = {flow}});
}

void accept_flow(Lsp& lsp, const Incoming& incoming, const wire::FlowDescriptor& flow) {
  const wire::Message& message = incoming.message;
  if (lsp.core.transport.hear(lsp.received_resv, incoming) != Transport::News::fresh) return;
  if (message.confirm && !lsp.through && !lsp.upstreams.empty() && lsp.upstreams.front()->owner) {
    confirm(lsp, incoming, flow);
  }
  const Label label = flow.label ? *flow.label : *flow.generalized_label->for_packets();
  Reservation reservation{
      label,           *message.style, *flow.flowspec,         flow.record_route,
      message.confirm, message.opaque, message.path.extensions};
  if (!flow.secondary_records.empty())
    reservation.extensions.edit().secondary_records = flow.secondary_records;
  if (std::exchange(lsp.helps_next_hop, false)) lsp.sent_path.wants_answer = false;
  if (lsp.suggested_label != label) lsp.suggested_label.reset();
  if (lsp.reservation && *lsp.reservation == reservation && !lsp.repair) return;
  lsp.reservation = std::make_unique<Reservation>(std::move(reservation));
  if (lsp.repair && lsp.repair->announced) {
    lsp.core.journal.note(lsp.name(), lsp.core.local.node.name + " reverted to the protected path");
  }
  if (lsp.repair && lsp.repair->broken) {
    lsp.core.journal.note(lsp.name(), "whole again here");
    report_upstream(lsp, error_at(lsp, wire::errors::kLspRecovered));
  }
  lsp.repair.reset();
  lsp.touch();
}

}  // namespace

void on_resv(Core& core, const Incoming& incoming) {
  const wire::Message& message = incoming.message;
  if (message.style != wire::Style::shared_explicit && message.style != wire::Style::fixed_filter) {
    core.journal.count(Discard::refused);
    return refuse_resv(core, incoming, nullptr, wire::errors::kUnknownStyle);
  }
  if (message.flows.empty()) return core.journal.count(Discard::malformed);
  for (const wire::FlowDescriptor& flow : message.flows) {
    Lsp* lsp = find_downstream(core, incoming, flow.filter);
    if (lsp == nullptr) {
      core.journal.count(Discard::no_state);
      const auto session = core.lsps.in(*message.session);
      // A sender that is known is one whose Path is held back, or has just been torn down. After a
      // restart, its Path may be yet to come (RFC 3473 9.5.2).
      if (core.restart.recovering() || absl::c_any_of(session, [&](const auto& other) {
            return other->sender() == flow.filter;
          })) {
        continue;
      }
      refuse_resv(
          core, incoming, &flow,
          session.empty() ? wire::errors::kNoPathInformation : wire::errors::kNoSenderInformation);
    } else if (const std::optional<Refusal> refusal = check_flow(*lsp, flow)) {
      core.journal.count(Discard::refused);
      refuse_resv(core, incoming, &flow, *refusal);
      if (!lsp->reservation && !refusal->acceptable)
        report_upstream(*lsp, error_at(*lsp, refusal->error));
    } else {
      accept_flow(*lsp, incoming, flow);
    }
  }
}

void on_resv_tear(Core& core, const Incoming& incoming) {
  for (const wire::FlowDescriptor& flow : incoming.message.flows) {
    Lsp* lsp = find_downstream(core, incoming, flow.filter);
    if (lsp == nullptr) {
      core.journal.count(Discard::no_state);
    } else if (core.transport.hear(lsp->received_resv, incoming) != Transport::News::out_of_order) {
      lose_reservation(*lsp, core.name_of(incoming.sender()) + " tore the reservation down");
    }
  }
  if (!incoming.message.confirm) return;
  // Old Cisco releases repeat a ResvTear until it is confirmed.
  const Neighbor origin = origin_of(core.local, incoming);
  const wire::Message answer{.header = {wire::MessageType::resv_tear_conf},
                             .session = incoming.message.session,
                             .error = wire::ErrorSpec{.node = core.local.address_towards(origin)},
                             .confirm = incoming.message.confirm,
                             .style = incoming.message.style,
                             .flows = incoming.message.flows};
  if (!answer.error->node.empty()) {
    core.transport.send(origin.address, core.transport.addressed_to(origin, answer));
  }
}

void on_path_err(Core& core, const Incoming& incoming) {
  const std::optional<wire::Sender>& sender = incoming.message.path.sender;
  Lsp* lsp = sender ? find_downstream(core, incoming, *sender) : nullptr;
  if (lsp == nullptr) return core.journal.count(Discard::no_state);
  const wire::ErrorSpec& spec = *incoming.message.error;
  if (spec.error.code == wire::errors::kUnknownClassCode &&
      spec.error.value >> 8 == static_cast<uint8_t>(wire::ObjectClass::message_id)) {
    return core.transport.repeat(lsp->sent_path);  // RFC 2961 4.8: now without the ID
  }
  // An error that a later Resv has overtaken is about the past.
  if ((spec.is_fatal() || spec.error == wire::errors::kLocallyFailed) &&
      core.transport.is_out_of_order(lsp->received_resv, incoming))
    return;
  if (is_about_other_detour(*lsp, spec) || retry_upstream_label(*lsp, incoming.message)) return;
  on_path_error(*lsp, spec, incoming.message.path.extensions->secondary_routes);
}

namespace {

// A Notify that was sent again may come after the one that outdates it.
bool is_stale(Gmpls& lsp, const Incoming& notify) {
  const std::optional<wire::MessageId>& id = notify.message.message_id;
  if (!id) return false;
  if (lsp.last_notify.size() >= config::kMaxPathHops) lsp.last_notify.clear();
  const auto [last, fresh] = lsp.last_notify.emplace(notify.sender(), *id);
  if (!fresh && last->second.epoch == id->epoch &&
      static_cast<int32_t>(last->second.id - id->id) >= 0)
    return true;
  last->second = *id;
  return false;
}

}  // namespace

// Only a router that has asked for it acts on a Notify.
void on_notify(Core& core, const Incoming& incoming) {
  const wire::ErrorSpec& spec = *incoming.message.error;
  for (const wire::Notified& notified : incoming.message.notified) {
    const auto lsps = core.lsps.in(notified.session);
    const auto found = absl::c_find_if(lsps, [&](const auto& lsp) {
      return lsp->sender() == notified.sender && lsp->gmpls && !lsp->upstreams.empty();
    });
    Lsp* lsp = found != lsps.end() ? found->get() : nullptr;
    OwnLsp* owner = lsp != nullptr ? lsp->main_side().owner : nullptr;
    if (lsp != nullptr && is_stale(*lsp->gmpls, incoming)) {
      core.journal.count(Discard::out_of_order);
    } else if (owner != nullptr && notified.admin_status) {
      owner->on_request(spec.node, *notified.admin_status);
    } else if (lsp != nullptr && notified.downstream && lsp->gmpls->merge &&
               lsp->gmpls->merge->is_fed()) {
      lsp->gmpls->merge->hear(spec);
    } else if (lsp != nullptr && owner == nullptr && !notified.downstream &&
               lsp->branch() != nullptr) {
      lsp->branch()->absorbs(spec);  // anything more comes in the PathErr
    } else if (owner != nullptr) {
      on_path_error(*lsp, spec.with_state_removed(false));
    } else if (lsp != nullptr && lsp->is_tail()) {
      core.journal.note(
          lsp->name(), absl::StrCat(core.name_of(spec.node), " reports: ", spec.error.to_string()));
    } else {
      core.journal.count(Discard::no_state);
    }
  }
}

}  // namespace swerve::rsvp
