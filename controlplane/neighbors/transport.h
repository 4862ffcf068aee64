// Gets messages to neighbours, and keeps soft state alive, with refresh reduction (RFC 2961)
// towards each neighbour that has it.
#pragma once

#include <deque>
#include <map>

#include "controlplane/neighbors/authenticator.h"
#include "controlplane/neighbors/peer.h"
#include "controlplane/runtime/runtime.h"

namespace swerve::rsvp {

class Transport : public Emitter {
 public:
  enum class News : uint8_t { fresh, repeated, out_of_order };

  Transport(Scheduler& scheduler, Journal& journal, const LocalNode& local);
  ~Transport();

  // Starts to refresh the message, or has it sent again if it has changed.
  void advertise(SentState& state, const IpAddress& peer);
  // For a neighbour that has lost its state.
  void repeat(SentState& state);
  void send(const IpAddress& peer, Outgoing message) {
    peer_at(peer).send_once(std::move(message));
  }

  // Deals with what any message may carry: the capable flag, acknowledgements and summaries.
  void receive(const Incoming& incoming);
  // Refreshes the state, unless the message is older than the one that made it.
  News hear(ReceivedState& received, const Incoming& incoming);
  bool is_out_of_order(const ReceivedState& received, const Incoming& incoming);

  const Peer* find_peer(const IpAddress& address) const;

  Authenticator authenticator;

 private:
  Peer& peer_at(const IpAddress& address);
  void receive_summary(Peer& peer, const wire::MessageIdList& list);

  Index<ReceivedState, &ReceivedState::by_id, uint32_t, &ReceivedState::id> received_;
  std::map<IpAddress, std::shared_ptr<Peer>> peers_;
  size_t sweep_at_ = 1024;
};

}  // namespace swerve::rsvp
