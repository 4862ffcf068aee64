#include "controlplane/neighbors/transport.h"

namespace swerve::rsvp {
namespace {

constexpr size_t kMostUnsentPackets = 100'000;

}  // namespace

Transport::Transport(Scheduler& scheduler, Journal& journal, const LocalNode& local)
    : scheduler(scheduler),
      journal(journal),
      authenticator(*this, local),
      local_(local),
      epoch_(1 + scheduler.random(0xffffff)) {}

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

void Transport::assign_id(SentState& state) {
  state.id = ++last_id_;
  sent_.insert(sent_.end(), state);
}

Outgoing Transport::addressed_to(const Neighbor& neighbor, const wire::Message& message) const {
  return {message.header.type,
          wire::encode_objects(message),
          {.ip = {local_.address_towards(neighbor), neighbor.address}, .first_hop = neighbor}};
}

Outgoing Transport::addressed_to(const IpAddress& peer, const wire::Message& message) const {
  const std::optional<Neighbor> neighbor = local_.neighbor_at(wire::Subobject::of(peer));
  Outgoing outgoing = addressed_to(neighbor.value_or(Neighbor{.address = peer}), message);
  if (neighbor && !local_.link(neighbor->interface).up) outgoing.envelope.first_hop = {};
  return outgoing;
}

void Transport::emit(const Outgoing& message, std::optional<uint32_t> id) {
  Envelope envelope = message.envelope;
  if (const config::ControlChannel* channel = local_.channel_on(envelope.first_hop.interface);
      channel != nullptr && envelope.labels.empty()) {
    envelope = {.ip = {channel->local, channel->peer}};
  }
  if (envelope.ip.source.family() != envelope.ip.destination.family()) return;
  if (packets.size() >= kMostUnsentPackets) return journal.count(Discard::queue_full);
  if (message.objects.size() > ipc::kMaxPacketSize) return journal.count(Discard::too_long);
  ByteWriter objects;
  objects.reserve(wire::kMessageIdSize + message.objects.size());
  // RFC 2961 4.1: an acknowledgement comes before the message's own ID.
  const ByteView all = message.objects;
  const bool acknowledges = all.size() >= wire::kMessageIdSize &&
                            wire::ObjectClass{all[2]} == wire::ObjectClass::message_id_ack;
  const size_t before = acknowledges ? wire::kMessageIdSize : 0;
  objects.append(all.first(before));
  if (id) write(objects, wire::MessageId{true, epoch_, *id});
  objects.append(all.subspan(before));
  const wire::Header header{
      message.type, settings().refresh_reduction ? wire::kRefreshReductionCapable : uint8_t{},
      envelope.ip.ttl};
  packets.push_back(
      {envelope.first_hop.interface, envelope.first_hop.address, envelope.labels,
       wire::encode_datagram(envelope.ip, authenticator.seal(header, message, objects.view()))});
}

void Transport::receive(const Incoming& incoming) {
  const wire::Message& message = incoming.message;
  if (!settings().refresh_reduction && !message.message_id) return;
  Peer& peer = peer_at(incoming.sender());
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
    if (ack.epoch == epoch_ && state != sent_.end()) state->peer->on_ack(*state, ack.negative);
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
