#include "controlplane/gmpls/notifier.h"

namespace swerve::rsvp {
namespace {

constexpr size_t kMostBatches = 256;

// As many as fit into the 1,280 bytes that any IPv6 path carries.
size_t most_in_one_notify(const wire::Notified& lsp) {
  return lsp.session.endpoint.is_v4() ? 16 : 10;
}

}  // namespace

void Notifier::notify(const IpAddress& target, const wire::ErrorSpec& error,
                      const wire::Notified& lsp, const Neighbor& first_hop,
                      const std::optional<wire::MessageId>& request) {
  if (local_.owns(target) || !target.is_unicast()) return;
  if (batches_.size() >= kMostBatches) flush();
  auto batch = std::find_if(batches_.begin(), batches_.end(), [&](const Batch& one) {
    return one.target == target && one.error == error && one.first_hop == first_hop;
  });
  if (batch == batches_.end()) batch = batches_.insert(batch, {target, error, first_hop});
  batch->request = request;
  batch->lsps.push_back(lsp);
  if (batch->lsps.size() == most_in_one_notify(lsp)) send(*batch);
  transport_.scheduler.by(interval_, transport_.scheduler.now() + local_.node.rsvp.notify_interval);
}

void Notifier::report_downstream(const Lsp& lsp, const wire::Error& error) {
  if (!lsp.reservation || lsp.reservation->extensions->notify.empty() || lsp.adjacency == nullptr)
    return;
  notify(lsp.reservation->extensions->notify.front(), {.node = lsp.own_id(), .error = error},
         notified_for(lsp.session, lsp.path->objects, true), lsp.adjacency->neighbor);
}

void Notifier::send(Batch& batch) {
  if (batch.lsps.empty()) return;
  wire::Message message{.header = {wire::MessageType::notify},
                        .notified = std::exchange(batch.lsps, {}),
                        .error = batch.error};
  if (batch.request) message.acks = {{false, batch.request->epoch, batch.request->id}};
  Outgoing outgoing = transport_.addressed_to(Neighbor{.address = batch.target}, message);
  if (batch.first_hop.interface != kNoInterface &&
      local_.channel_on(batch.first_hop.interface) == nullptr) {
    outgoing.envelope.first_hop = batch.first_hop;
  }
  transport_.send(batch.target, std::move(outgoing));
}

void Notifier::flush() {
  for (Batch& batch : std::exchange(batches_, {})) send(batch);
}

}  // namespace swerve::rsvp
