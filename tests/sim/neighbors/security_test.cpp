// RSVP integrity (RFC 2747), and the limits on each neighbour.
#include "controlplane/wire/integrity.h"
#include "dataplane/forward/headers.h"
#include "tests/sim/scenario.h"

namespace swerve::sim {
namespace {

const std::string kSquare = "a-b b-c c-d b-e e-d";

std::string with_keys(const std::string& more = "", const std::string& algorithm = "hmac-md5") {
  return "defaults: {rsvp: {integrity: {algorithm: " + algorithm +
         ", keys: [{id: 1, secret: old}]}" + more + "}}";
}

uint64_t all_discards(Scenario& net, rsvp::Discard reason) {
  uint64_t total = 0;
  for (const char* router : {"a", "b", "c", "d", "e"}) total += net.discards(router, reason);
  return total;
}

TEST(Integrity, EveryMethodWorksWithItAndARepairedLspLivesOn) {
  for (const char* method :
       {"facility", "one-to-one", "{method: reroute, segments: [[b, e, d]]}"}) {
    for (const char* algorithm : {"hmac-md5", "hmac-sha1", "hmac-sha256"}) {
      SCOPED_TRACE(std::string(method) + algorithm);
      Scenario net(kSquare, with_keys(", reroute-after: never, reoptimize: never", algorithm));
      net.signal(std::string("name: blue, from: a, to: d, path: [b, c, d], protection: ") + method,
                 50ms);
      EXPECT_EQ(net.route("blue"), "a b c d");
      net.fail("b", "c");
      net.run(10ms);
      net.run_without_loss("blue", 400s);
      EXPECT_EQ(all_discards(net, rsvp::Discard::bad_integrity) +
                    all_discards(net, rsvp::Discard::replayed),
                0);
    }
  }
}

TEST(Integrity, WhatIsUnsignedWronglySignedOrChangedMakesNoState) {
  Scenario net(kSquare, with_keys());
  const wire::Message path = foreign_path(net, "a", "b", "d");
  const auto signed_with = [&](const config::Key& key) {
    return wire::join_signed(path.header, wire::encode_objects(path), config::Hmac::md5, key, 1);
  };
  Bytes changed = signed_with({1, "old"});
  changed.back() ^= 1;
  store_be16(&changed[2], 0);
  for (const Bytes& message :
       {wire::encode(path), signed_with({1, "guess"}), signed_with({2, "old"}), changed})
    net.send_bytes("a", "b", message);
  net.run(1s);
  EXPECT_EQ(net.discards("b", rsvp::Discard::bad_integrity), 4);
  EXPECT_THAT(net.leftovers(), IsEmpty());
}

TEST(Integrity, AReplayDoesNothingEvenAfterARestart) {
  Scenario net(kSquare, with_keys(", refresh-reduction: false"));
  std::vector<Bytes> recorded;
  net->on_wire = [&](size_t from, size_t, Bytes& frame) {
    if (from == net.index("a")) recorded.push_back(frame);
    return true;
  };
  net.signal("name: blue, from: a, to: d");
  const std::vector<Bytes> setup = recorded;
  net.remove("blue", 10s);
  for (const bool restarts : {false, true}) {
    if (restarts) net->restart_control(net.index("b"));
    for (const Bytes& frame : setup) net->deliver(net.index("b"), net.interface("b", "a"), frame);
    net.run(2s);
    EXPECT_GT(net.discards("b", rsvp::Discard::replayed), 0);
    EXPECT_THAT(net.states("b", "blue"), IsEmpty());
  }
  // Nor does the sender's own restart lock it out.
  net->restart_control(net.index("a"));
  net.signal("name: red, from: a, to: d", 10s);
  EXPECT_EQ(net.route("red"), "a b c d");
}

TEST(Integrity, AKeyRollsOverWithNothingDropped) {
  Scenario net(kSquare, with_keys(", refresh: 1s"));
  net.signal("name: blue, from: a, to: d, protection: facility");
  const config::Key old{1, "old"};
  const config::Key fresh{2, "new"};
  for (const std::vector<config::Key>& keys : {std::vector{old, fresh}, {fresh, old}, {fresh}}) {
    for (size_t router = 0; router < net->size(); ++router) {
      net->reconfigure(router, [&](config::Node& node) { node.rsvp.integrity.keys = keys; });
      net.run_without_loss("blue", 10s);
    }
  }
  EXPECT_EQ(
      all_discards(net, rsvp::Discard::bad_integrity) + all_discards(net, rsvp::Discard::replayed),
      0);
}

TEST(Integrity, ALinkMayHaveKeysOfItsOwnOrNone) {
  Scenario net(kSquare, with_keys());
  const auto give = [&](const char* router, const char* neighbor, const config::RsvpKeys& keys) {
    net->reconfigure(net.index(router), [&](config::Node& node) {
      node.interfaces[index_of(net.interface(router, neighbor))].integrity = keys;
    });
  };
  const config::RsvpKeys own{config::Hmac::sha1, {{1, "link"}}};
  give("a", "b", {});
  give("b", "a", {});
  give("b", "c", own);
  net.signal("name: blue, from: a, to: d, path: [b, c, d]");
  EXPECT_EQ(net.route("blue"), "a: lsp-down");
  give("c", "b", own);
  net.run(5s);
  EXPECT_EQ(net.route("blue"), "a b c d");
}

TEST(NeighborLimits, OneNeighbourCannotTakeTheRoomOfAnother) {
  Scenario net(kSquare, "defaults: {rsvp: {neighbor-limits: {lsps: 2, messages-per-second: 100}}}");
  for (const std::string name : {"one", "two", "three"})
    net.signal("from: a, to: b, name: " + name);
  net.signal("name: other, from: c, to: b");
  EXPECT_EQ(net.route("two") + ", " + net.route("three") + ", " + net.route("other"),
            "a b, a: lsp-down, c b");
  EXPECT_GT(net.discards("b", rsvp::Discard::neighbor_state), 0);
  net.remove("one", 15s);
  EXPECT_EQ(net.route("three"), "a b");

  const Bytes ack = dataplane::ethernet_frame_for(wire::encode_datagram(
      {net.address("a", "b"), net.address("b", "a")},
      wire::encode(wire::Message{.header = {MessageType::ack}, .acks = {{}}})));
  for (int i = 0; i < 1000; ++i) net->deliver(net.index("b"), net.interface("b", "a"), ack);
  net.signal("name: later, from: c, to: b", 10ms);
  EXPECT_NEAR(net.discards("b", rsvp::Discard::neighbor_rate), 900, 5);
  EXPECT_EQ(net.route("later"), "c b");
}

}  // namespace
}  // namespace swerve::sim
