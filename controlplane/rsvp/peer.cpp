#include "controlplane/rsvp/peer.h"

#include <absl/hash/hash.h>

#include "controlplane/rsvp/transport.h"

namespace swerve::rsvp {
namespace {

constexpr size_t kWindow = 256;               // messages that may be unacknowledged
constexpr Duration kFirstRetransmit = 500ms;  // RFC 2961 6.2
constexpr uint8_t kTriesForNotice = 5;
constexpr size_t kMostNotices = 200'000;
constexpr Duration kPacingBurst = 20ms;
constexpr size_t kRoomInSmallestMtu = 500;

uint64_t digest_of(const Outgoing& message) {
  const Envelope& envelope = message.envelope;
  return absl::HashOf(message.objects, envelope.first_hop.interface, envelope.first_hop.address,
                      absl::MakeConstSpan(envelope.labels.begin(), envelope.labels.size())) |
         1;
}

}  // namespace

Advert::Advert(Delegate<Outgoing> composer)
    : compose(composer), timer([this] { peer->on_timer(*this); }) {}

void Advert::stop() {
  if (peer) peer->release(*this);
  timer.cancel();
  queued.unlink();
  by_id.unlink();
  digest = 0;
  peer.reset();
}

bool Peer::reduces_refreshes() const {
  return capable && !refuses_ids && transport_.settings().refresh_reduction;
}

void Peer::enqueue(Advert& advert) {
  if (!advert.queued.is_linked()) queue_.push_back(advert);
  if (!pump_.running()) transport_.agenda.soon(pump_);
}

void Peer::send_once(Outgoing message) {
  if (notices_.size() >= kMostNotices) return transport_.journal.count(Discard::queue_full);
  Notice& notice = notices_.emplace_back(std::move(message));
  notice.place = std::prev(notices_.end());
  notice.once = true;
  notice.peer = shared_from_this();
  enqueue(notice);
}

void Peer::pump() {
  while (!queue_.empty() && may_send()) {
    Advert& advert = queue_.front();
    queue_.pop_front();
    transmit(advert);
  }
}

// A neighbour that acknowledges sets the pace itself.
bool Peer::may_send() {
  if (reduces_refreshes()) return in_flight_ < kWindow;
  if (paced_until_ <= transport_.agenda.now() + kPacingBurst) return true;
  transport_.agenda.at(pump_, paced_until_ - kPacingBurst / 2);
  return false;
}

void Peer::transmit(Advert& advert) {
  Agenda& agenda = transport_.agenda;
  const Outgoing message = advert.compose();
  const uint64_t digest = digest_of(message);
  const bool changed = digest != std::exchange(advert.digest, digest);
  if (!std::exchange(advert.due, false) && !changed) return;

  release(advert);
  // A distant router may never have had cause to show that it acknowledges.
  const bool reliable = reduces_refreshes() || message.type == wire::MessageType::notify;
  if (changed) advert.tries = 0;
  if (changed || !reliable) advert.by_id.unlink();
  if (reliable && !advert.by_id.is_linked()) transport_.assign_id(advert);
  advert.acknowledged = false;
  transport_.emit(message, reliable ? std::optional(advert.id) : std::nullopt);
  if (reliable) {
    advert.in_flight = true;
    ++in_flight_;
  } else {
    paced_until_ = std::max(paced_until_, agenda.now()) + Duration(1s) / transport_.settings().pace;
    if (advert.once) return finish(advert);
  }

  const Time retry = agenda.now() + kFirstRetransmit * (1 << advert.tries);
  const Time refresh = agenda.jittered(transport_.settings().refresh);
  advert.tries = std::min(advert.tries + 1, 16);
  const bool eager = reliable || advert.wants_answer;
  agenda.at(advert.timer, advert.once ? retry : eager ? std::min(retry, refresh) : refresh);
}

void Peer::on_timer(Advert& advert) {
  release(advert);
  if (advert.once && advert.tries >= kTriesForNotice) return finish(advert);
  if (!advert.acknowledged || !reduces_refreshes()) {
    advert.due = true;
    return enqueue(advert);
  }
  Agenda& agenda = transport_.agenda;
  const Duration period = transport_.settings().refresh;
  summary_.push_back(advert.id);
  agenda.by(summary_timer_, agenda.now() + period / 64);
  // A little early, since the summary waits for company.
  agenda.at(advert.timer, agenda.jittered(period - period / 64));
}

void Peer::on_ack(Advert& advert, bool negative) {
  release(advert);
  if (advert.once) return finish(advert);
  if (negative) {  // RFC 2961 5.4: the neighbour has lost the state
    advert.digest = 1;
    return enqueue(advert);
  }
  if (std::exchange(advert.acknowledged, true)) return;
  advert.due = false;
  transport_.agenda.at(advert.timer, transport_.agenda.jittered(transport_.settings().refresh));
}

void Peer::release(Advert& advert) {
  if (!std::exchange(advert.in_flight, false)) return;
  --in_flight_;
  if (!queue_.empty()) transport_.agenda.soon(pump_);
}

void Peer::finish(Advert& advert) { notices_.erase(static_cast<Notice&>(advert).place); }

void Peer::acknowledge(const wire::MessageAck& ack) {
  acks_.push_back(ack);
  transport_.agenda.soon(ack_timer_);
}

void Peer::flush_acks() {
  constexpr size_t kMost = kRoomInSmallestMtu / wire::kMessageIdSize;
  for (size_t at = 0; at < acks_.size(); at += kMost) {
    wire::Message message{.header = {wire::MessageType::ack}};
    message.acks.assign(acks_.begin() + at, acks_.begin() + std::min(at + kMost, acks_.size()));
    transport_.emit(transport_.addressed_to(address_, message));
  }
  acks_.clear();
}

void Peer::flush_summary() {
  constexpr size_t kMost = kRoomInSmallestMtu / sizeof(uint32_t);
  for (size_t at = 0; at < summary_.size(); at += kMost) {
    wire::Message message{.header = {wire::MessageType::srefresh}};
    message.id_lists.push_back(
        {transport_.epoch(),
         {summary_.begin() + at, summary_.begin() + std::min(at + kMost, summary_.size())}});
    transport_.emit(transport_.addressed_to(address_, message));
  }
  summary_.clear();
}

}  // namespace swerve::rsvp
