#include "controlplane/neighbors/authenticator.h"

#include <absl/strings/str_cat.h>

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

// The history gets one line a minute for each sender, and for a few senders only.
bool Authenticator::refuse(const Incoming& incoming, const std::string& why) {
  constexpr size_t kMostSendersNoted = 16;
  emitter_.journal.count(Discard::bad_integrity);
  const Time now = emitter_.scheduler.now();
  std::erase_if(last_refusals_, [&](const auto& entry) { return now - entry.second >= 1min; });
  if (last_refusals_.size() >= kMostSendersNoted ||
      !last_refusals_.try_emplace({incoming.interface, incoming.sender()}, now).second)
    return false;
  const std::string link =
      incoming.interface != kNoInterface ? " on " + local_.interface(incoming.interface).name : "";
  emitter_.journal.note(
      "", absl::StrCat("refused a message from ", incoming.sender().to_string(), link, ": ", why));
  return false;
}

bool Authenticator::may_exempt(const Incoming& incoming, const wire::Frame& frame) const {
  return emitter_.settings().unsigned_backups && !emitter_.keys_on(link_of(incoming)).empty() &&
         !wire::integrity_of(frame) &&
         local_.neighbors_behind(incoming.sender(), std::nullopt).empty();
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
  if (!integrity) return refuse(incoming, "it is not signed");
  if (wire::signer_of(*keys, message, *integrity) == nullptr) {
    const bool has_its_id = keys->find(integrity->key_id) != nullptr;
    const config::RsvpKeys* own = &emitter_.keys_on(kNoInterface);
    if (std::exchange(keys, own) == own || wire::signer_of(*own, message, *integrity) == nullptr)
      return refuse(incoming, absl::StrCat("its key ID is ", integrity->key_id,
                                           has_its_id || own->find(integrity->key_id) != nullptr
                                               ? ", but the secret or the algorithm differs"
                                               : ", which no key here has"));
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
