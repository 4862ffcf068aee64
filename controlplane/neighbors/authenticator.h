// Lets in only what is signed and new (RFC 2747).
//
// A sender that answers challenges gets one at first contact, so that a restart here is no chance
// to replay its old messages.
#pragma once

#include <deque>
#include <map>

#include <absl/container/btree_set.h>

#include "controlplane/neighbors/emitter.h"
#include "controlplane/wire/integrity.h"

namespace swerve::rsvp {

class Authenticator {
 public:
  Authenticator(Emitter& emitter, const LocalNode& local) : emitter_(emitter), local_(local) {}

  // False if the message is dropped, or is held until its sender has answered. The handshake's own
  // messages end here.
  bool admits(const Incoming& incoming, const wire::Frame& frame, ByteView message);
  // Whether `rsvp: {integrity: none}` would let this message in without the signature that its link
  // asks for, if it came through a bypass.
  bool may_exempt(const Incoming& incoming, const wire::Frame& frame) const;
  // A held message that may now be received again.
  std::optional<ipc::Packet> take_released();

 private:
  struct Association {
    absl::btree_set<uint64_t> seen;  // the latest sequence numbers; empty before the handshake
    uint64_t floor = 0;
    std::optional<wire::Challenge> challenge;
    Time challenged_at{};
    std::vector<ipc::Packet> held;
  };

  InterfaceId link_of(const Incoming& incoming) const;

  Outgoing answer_to(const Incoming& incoming, wire::MessageType type,
                     const wire::Challenge& challenge) const;
  void answer_challenge(const Incoming& incoming, const wire::Frame& frame);
  void challenge(Association& association, const Incoming& incoming, const config::RsvpKeys& keys,
                 uint64_t key_id);
  void on_response(Association& association, const wire::Frame& frame, uint64_t sequence);
  bool refuse(const Incoming& incoming, const std::string& why);
  bool is_new(Association& association, uint64_t sequence);

  Emitter& emitter_;
  const LocalNode& local_;

  std::map<std::tuple<IpAddress, InterfaceId, uint64_t>, Association> associations_;
  size_t held_ = 0;
  std::map<std::pair<InterfaceId, IpAddress>, Time> last_refusals_;  // that were noted
  std::deque<ipc::Packet> released_;
};

}  // namespace swerve::rsvp
