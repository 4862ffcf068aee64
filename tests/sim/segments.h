// What the tests of segment recovery share.
#pragma once

#include "tests/sim/scenario.h"

namespace swerve::sim {

using recovery::SwitchCommand;
using wire::Protection;
using wire::RecoveryType;

inline const std::string kFigureOf4873 = "a-b b-c c-d d-e e-f c-g g-i i-e";
inline const std::string kFigureOf4872 = "a-b b-c c-d a-e e-f f-g g-d";
inline const std::string kPatient = "defaults: {rsvp: {reoptimize: never}}";
inline constexpr std::array kMethods{"1+1",         "1+1-bidirectional", "\"1:1\"",      "reroute",
                                     "shared-mesh", "full-reroute",      "shared-backup"};

inline std::string blue_with(const std::string& method,
                             const std::string& options = "segments: [[c, g, i, e]]") {
  return "name: blue, from: a, to: f, bandwidth: 1G, protection: {method: " + method + ", " +
         options + "}";
}

inline std::string both_ways(Scenario& net, bool bidirectional) {
  return net.route("blue") + (bidirectional ? ", " + net.route_reverse("blue") : "");
}

inline wire::Extensions last_path(Scenario& net, const std::string& from, const std::string& to) {
  return *net.sent(from, to, MessageType::path).back().message.path.extensions;
}

inline wire::Extensions last_resv(Scenario& net, const std::string& from, const std::string& to) {
  const wire::Message resv = net.sent(from, to, MessageType::resv).back().message;
  wire::Extensions extensions = *resv.path.extensions;
  extensions.secondary_records = resv.flows.back().secondary_records;
  return extensions;
}

}  // namespace swerve::sim
