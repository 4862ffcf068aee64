// One Swerve router, among routers that the test plays from the RFCs' text.
#pragma once

#include "tests/sim/scenario.h"
#include "tests/vendors/rfc_objects.h"

namespace swerve::sim {

namespace rfc = vendors;
using rfc::Object;
using rfc::RawMessage;

class PlayedRouters {
 public:
  // `swerve` is the one router that keeps its control plane.
  PlayedRouters(const std::string& links, std::string swerve,
                const std::string& rest = "defaults: {rsvp: {reoptimize: never}}");

  uint32_t id(const std::string& router) const { return net.id(router).to_v4(); }
  uint32_t address(const std::string& router, const std::string& neighbor) const {
    return net.address(router, neighbor).to_v4();
  }

  // Each is sent over the link from `via`, and then 10 ms pass.
  void send(const std::string& via, const RawMessage& message);
  // A plain Path of 1 Mbit/s, in which `more` takes the place of any objects of the same class.
  RawMessage path(const std::string& via, const Object& session, const Object& sender,
                  const std::vector<Object>& more) const;
  // RFC 3209 3.2. `more` comes before the style, and `record` after the label.
  RawMessage resv(const std::string& via, const RawMessage& path, uint32_t label,
                  const std::vector<Object>& more = {},
                  const std::vector<Bytes>& record = {}) const;
  // RFC 3473 4.3.1, about the LSP of this Path. With `request`, it is the response to that.
  RawMessage notify(uint32_t from, uint32_t error, const RawMessage& path, bool downstream,
                    const RawMessage* request = nullptr);

  // What Swerve has sent to this neighbour since forget().
  std::vector<RawMessage> sent(const std::string& to, uint8_t type) const;
  std::vector<RawMessage> notifies(uint32_t error) const;
  void forget() { sent_.clear(); }
  // The label that Swerve's last Resv to `via` has for the LSP of this Path, or zero.
  uint32_t label_for(const std::string& via, const RawMessage& path) const;
  // "to c with 300", "delivered", or why Swerve drops a packet that comes with this label.
  std::string fate_of(const std::string& via, uint32_t label);

  Scenario net;
  // Sees each message that Swerve sends.
  std::function<void(const std::string& to, const RawMessage&)> react;

 private:
  const std::string swerve_;
  std::vector<std::pair<std::string, RawMessage>> sent_;
  uint32_t last_message_id_ = 0;
};

// Whether this Notify has a MESSAGE_ID_ACK for that one.
bool acknowledges(const RawMessage& response, const RawMessage& request);

}  // namespace swerve::sim
