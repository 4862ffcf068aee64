#include "controlplane/gmpls/notifier.h"

namespace swerve::rsvp {
namespace {

constexpr size_t kMostBatches = 256;

// As many as fit into the 1,280 bytes that any IPv6 path carries.
size_t most_in_one_notify(const wire::Notified& lsp) {
  return lsp.session.endpoint.is_v4() ? 16 : 10;
}

}  // namespace

// A receiver goes by the message IDs, so news of an LSP may not join a batch that is older than the
// last news of it.
uint32_t Notifier::notify(const IpAddress& target, const wire::ErrorSpec& error,
                          const wire::Notified& lsp, const Neighbor& first_hop,
                          const std::optional<wire::MessageId>& request) {
  if (local_.owns(target) || !target.is_unicast()) return 0;
  if (batches_.size() >= kMostBatches) flush();
  const auto suits = [&](const Batch& one) {
    return one.target == target && one.error == error && one.first_hop == first_hop &&
           one.request == request && one.lsps.size() < most_in_one_notify(lsp);
  };
  const auto names_lsp = [&](const wire::Notified& other) {
    return other.sender == lsp.sender && other.session == lsp.session;
  };
  const auto found = std::find_if(batches_.rbegin(), batches_.rend(), [&](const Batch& one) {
    return suits(one) || (one.target == target && absl::c_any_of(one.lsps, names_lsp));
  });
  Batch& batch =
      found != batches_.rend() && suits(*found)
          ? *found
          : batches_.emplace_back(Batch{target, error, first_hop, request, transport_.next_id()});
  batch.lsps.push_back(lsp);
  // Traffic waits for a switchover's messages, and a full batch has nothing to wait for.
  const bool is_urgent =
      error.error == wire::errors::kSwitchover || batch.lsps.size() == most_in_one_notify(lsp);
  transport_.scheduler.by(
      interval_, transport_.scheduler.now() + (is_urgent ? 0s : local_.node.rsvp.notify_interval));
  return batch.id;
}

void Notifier::report_downstream(const Lsp& lsp, const wire::Error& error) {
  if (!lsp.reservation || lsp.adjacency == nullptr) return;
  std::span<const IpAddress> asked = lsp.reservation->extensions->notify;
  // A failure upstream is outside a segment that starts here.
  const Lsp* recovery = lsp.cover().value_or(Cover()).lsp;
  if (recovery != nullptr && asked.size() > 1 && asked.front() == recovery->session.endpoint)
    asked = asked.subspan(1);
  if (asked.empty()) return;
  notify(asked.front(), {.node = lsp.own_id(), .error = error},
         notified_for(lsp.session, lsp.path->objects, true), lsp.adjacency->neighbor);
}

void Notifier::send(Batch& batch) {
  wire::Message message{.header = {wire::MessageType::notify},
                        .notified = std::exchange(batch.lsps, {}),
                        .error = batch.error};
  if (batch.request) message.acks = {{false, batch.request->epoch, batch.request->id}};
  Outgoing outgoing = transport_.addressed_to(Neighbor{.address = batch.target}, message);
  if (batch.first_hop.interface != kNoInterface &&
      local_.channel_on(batch.first_hop.interface) == nullptr) {
    outgoing.envelope.first_hop = batch.first_hop;
  }
  outgoing.id = batch.id;
  transport_.send(batch.target, std::move(outgoing));
}

void Notifier::flush() {
  for (Batch& batch : std::exchange(batches_, {})) send(batch);
}

}  // namespace swerve::rsvp
