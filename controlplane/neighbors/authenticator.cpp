#include "controlplane/neighbors/authenticator.h"

namespace swerve::rsvp {
namespace {

using wire::MessageType;

constexpr size_t kMostAssociations = 8192;
constexpr size_t kReorderWindow = 256;
constexpr size_t kMostHeldMessages = 4096;
constexpr Duration kChallengeInterval = 100ms;
constexpr uint64_t kNtpSecond = uint64_t{1} << 32;

}  // namespace

InterfaceId Authenticator::link_of(const Incoming& incoming) const {
  const std::vector<Neighbor> behind =
      incoming.interface == kNoInterface ? local_.neighbors_behind(incoming.sender(), std::nullopt)
                                         : std::vector<Neighbor>();
  return behind.empty() ? incoming.interface : behind[0].interface;
}

Outgoing Authenticator::answer_to(const Incoming& incoming, MessageType type,
                                  const wire::Challenge& challenge) const {
  Outgoing outgoing = emitter_.addressed_to(incoming.sender(), {.header = {type}});
  // The sender is known by the address that it was challenged at.
  if (type == MessageType::integrity_response && local_.owns(incoming.ip.destination))
    outgoing.envelope.ip.source = incoming.ip.destination;
  outgoing.objects = wire::encode(challenge);
  outgoing.key_id = challenge.key_id;
  return outgoing;
}

void Authenticator::answer_challenge(const Incoming& incoming, const wire::Frame& frame) {
  const std::optional<wire::Challenge> challenge = wire::challenge_of(frame);
  const bool known =
      challenge && (emitter_.keys_on(link_of(incoming)).find(challenge->key_id) != nullptr ||
                    emitter_.keys_on(kNoInterface).find(challenge->key_id) != nullptr);
  if (!known) return emitter_.journal.count(Discard::bad_integrity);
  emitter_.emit(answer_to(incoming, MessageType::integrity_response, *challenge));
}

void Authenticator::challenge(Association& association, const Incoming& incoming,
                              const config::RsvpKeys& keys, uint64_t key_id) {
  const Time now = emitter_.scheduler.now();
  if (association.challenge && now < association.challenged_at + kChallengeInterval) return;
  if (!association.challenge) {
    const Bytes digest =
        wire::keyed_digest(keys.algorithm, *keys.find(key_id),
                           wire::encode(wire::Challenge{key_id, emitter_.next_sequence()}));
    association.challenge = {key_id,
                             uint64_t{load_be32(digest.data())} << 32 | load_be32(&digest[4])};
  }
  association.challenged_at = now;
  emitter_.emit(answer_to(incoming, MessageType::challenge, *association.challenge));
}

// Where the numbers are timestamps, what was sent just before the response is no replay. Anything
// else waits to be sent again.
void Authenticator::on_response(Association& association, const wire::Frame& frame,
                                uint64_t sequence) {
  if (!association.challenge || association.challenge != wire::challenge_of(frame)) return;
  association.challenge.reset();
  association.floor = sequence >> 62 != 0 ? sequence - 2 * kNtpSecond : sequence;
  association.seen = {sequence};
  held_ -= association.held.size();
  for (ipc::Packet& packet : std::exchange(association.held, {}))
    released_.push_back(std::move(packet));
}

bool Authenticator::is_new(Association& association, uint64_t sequence) {
  if (sequence < association.floor || !association.seen.insert(sequence).second) return false;
  if (association.seen.size() > kReorderWindow) {
    association.seen.erase(association.seen.begin());
    association.floor = *association.seen.begin();
  }
  return true;
}

bool Authenticator::admits(const Incoming& incoming, const wire::Frame& frame, ByteView message) {
  const auto drop = [&](Discard reason) {
    emitter_.journal.count(reason);
    return false;
  };
  const MessageType type = frame.header.type;
  if (type == MessageType::challenge) {
    answer_challenge(incoming, frame);
    return false;
  }
  const config::RsvpKeys* keys = &emitter_.keys_on(link_of(incoming));
  if (keys->empty()) return true;
  const std::optional<wire::Integrity> integrity = wire::integrity_of(frame);
  if (!integrity) return drop(Discard::bad_integrity);
  if (!wire::is_signed_by(*keys, message, *integrity)) {
    const config::RsvpKeys* own = &emitter_.keys_on(kNoInterface);
    if (std::exchange(keys, own) == own || !wire::is_signed_by(*own, message, *integrity))
      return drop(Discard::bad_integrity);
  }

  // A ResvConf keeps its first sender's address, so only its link says who has signed it.
  const bool is_relayed = type == MessageType::resv_conf;
  const std::tuple name{is_relayed ? IpAddress() : incoming.sender(),
                        is_relayed ? incoming.interface : kNoInterface, integrity->key_id};
  if (associations_.size() >= kMostAssociations && !associations_.contains(name)) {
    std::erase_if(associations_, [](const auto& entry) { return entry.second.seen.empty(); });
    held_ = 0;
    if (associations_.size() >= kMostAssociations) associations_.clear();
  }
  Association& association = associations_[name];
  if (type == MessageType::integrity_response) {
    on_response(association, frame, integrity->sequence);
    return false;
  }
  if (!association.seen.empty() || !integrity->answers_challenges || is_relayed)
    return is_new(association, integrity->sequence) || drop(Discard::replayed);
  challenge(association, incoming, *keys, integrity->key_id);
  if (held_ >= kMostHeldMessages || association.held.size() >= kReorderWindow)
    return drop(Discard::queue_full);
  ++held_;
  association.held.push_back(
      {.interface = incoming.interface, .ip = wire::encode_datagram(incoming.ip, message)});
  return false;
}

std::optional<ipc::Packet> Authenticator::take_released() {
  if (released_.empty()) return std::nullopt;
  ipc::Packet packet = std::move(released_.front());
  released_.pop_front();
  return packet;
}

}  // namespace swerve::rsvp
