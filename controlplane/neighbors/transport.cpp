#include "controlplane/neighbors/transport.h"

namespace swerve::rsvp {

Transport::Transport(Scheduler& scheduler, Journal& journal, const LocalNode& local)
    : Emitter(scheduler, journal, local), authenticator(*this, local) {}

Transport::~Transport() {
  for (const auto& [address, peer] : peers_) peer->abandon();
}

Peer& Transport::peer_at(const IpAddress& address) {
  if (const auto found = peers_.find(address); found != peers_.end()) return *found->second;
  if (peers_.size() >= sweep_at_) {
    std::erase_if(peers_, [](const auto& entry) { return entry.second.use_count() == 1; });
    sweep_at_ = 1024 + 2 * peers_.size();
  }
  return *(peers_[address] = std::make_shared<Peer>(*this, address));
}

const Peer* Transport::find_peer(const IpAddress& address) const {
  const auto found = peers_.find(address);
  return found == peers_.end() ? nullptr : found->second.get();
}

void Transport::advertise(SentState& state, const IpAddress& peer) {
  if (!state.active()) state.peer = peer_at(peer).shared_from_this();
  state.peer->enqueue(state);
}

void Transport::repeat(SentState& state) {
  if (state.was_sent()) state.peer->on_ack(state, true);
}

void Transport::receive(const Incoming& incoming) {
  const wire::Message& message = incoming.message;
  if (!settings().refresh_reduction && !message.message_id) return;
  // What has no signature may not touch the messages that are shared with a neighbour.

  Peer& peer = peer_at(incoming.sender());
  if (incoming.is_exempt && local_.neighbor_at(wire::Subobject::of(incoming.sender()))) return;
  // A ResvConf keeps its first sender's address all the way.
  if (message.header.type != wire::MessageType::resv_conf) {
    peer.capable = (message.header.flags & wire::kRefreshReductionCapable) != 0;
  }
  if (message.error && message.error->error.code == wire::errors::kUnknownClassCode &&
      message.error->error.value >> 8 == static_cast<uint8_t>(wire::ObjectClass::message_id)) {
    peer.refuses_ids = true;  // RFC 2961 4.8
  }
  if (message.message_id && message.message_id->ack_desired) {
    peer.acknowledge({false, message.message_id->epoch, message.message_id->id});
  }
  for (const wire::MessageAck& ack : message.acks) {
    const auto state = sent_.find(ack.id);
    peer.on_any_ack();
    if (ack.epoch != epoch_ || state == sent_.end() ||
        (incoming.is_exempt && (state->peer.get() != &peer || state->once)))
      continue;
    state->peer->on_any_ack();
    state->peer->on_ack(*state, ack.negative);
  }
  for (const wire::MessageIdList& list : message.id_lists) receive_summary(peer, list);
}

void Transport::receive_summary(Peer& peer, const wire::MessageIdList& list) {
  for (const uint32_t id : list.ids) {
    bool known = false;
    for (auto [received, end] = received_.equal_range(id); received != end; ++received) {
      if (received->epoch != list.epoch || received->from != peer.address()) continue;
      received->restart(scheduler);
      known = true;
    }
    if (!known) peer.acknowledge({true, list.epoch, id});
  }
}

// RFC 2961 4.5
bool Transport::is_out_of_order(const ReceivedState& received, const Incoming& incoming) {
  const std::optional<wire::MessageId>& id = incoming.message.message_id;
  const bool older = id && received.from == incoming.sender() && received.epoch == id->epoch &&
                     static_cast<int32_t>(received.id - id->id) > 0;
  if (older) journal.count(Discard::out_of_order);
  return older;
}

Transport::News Transport::hear(ReceivedState& received, const Incoming& incoming) {
  if (is_out_of_order(received, incoming)) return News::out_of_order;
  const std::optional<wire::MessageId>& id = incoming.message.message_id;
  const bool repeated =
      id && received.by_id.is_linked() && received.id == id->id && received.epoch == id->epoch;
  if (!repeated) {
    received.forget_id();
    received.from = id ? incoming.sender() : IpAddress();
    received.id = id ? id->id : 0;
    received.epoch = id ? id->epoch : 0;
  }
  if (incoming.message.refresh_ms) {
    if (id && !repeated) received_.insert(received);
    received.refresh_ms = *incoming.message.refresh_ms;
    received.restart(scheduler);
  }
  return repeated ? News::repeated : News::fresh;
}

}  // namespace swerve::rsvp
