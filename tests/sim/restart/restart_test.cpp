// Graceful restart: RFC 3473 9 and RFC 5063.
#include "tests/sim/scenario.h"

namespace swerve::sim {
namespace {

const std::string kLadder = "a-b b-c c-d d-e a-f f-c b-g g-d c-h h-e";

// The labels of every router's table, with where they lead.
std::vector<std::vector<std::pair<uint32_t, ipc::Forwarding>>> tables_of(Scenario& net) {
  std::vector<std::vector<std::pair<uint32_t, ipc::Forwarding>>> tables(net->size());
  for (size_t i = 0; i < net->size(); ++i) {
    for (const ipc::Entry& entry : net->node(i).forwarder->entries())
      tables[i].emplace_back(entry.label.value, entry.forwarding);
  }
  return tables;
}

TEST(Restart, EveryRouterOfEveryKindOfLspKeepsItsLabelsAndLosesNothing) {
  for (const char* kind :
       {"", "protection: facility", "protection: {method: facility, bandwidth: true}",
        "protection: one-to-one", "bidirectional: true"}) {
    Scenario net(kLadder);
    net.recording = false;
    net.signal(
        std::string("name: blue, from: a, to: e, bandwidth: 1G, path: [b, c, d, e], ") + kind, 10s);
    const auto before = tables_of(net);
    for (const char* router : {"a", "b", "c", "d", "e", "g"}) {
      SCOPED_TRACE(std::string(kind) + " at " + router);
      net->kill_control(net.index(router));
      net.run(5s);
      net->restart_control(net.index(router));
      net.run_without_loss("blue", 70s);
      EXPECT_TRUE(tables_of(net) == before) << net.describe("blue");
      EXPECT_EQ(net.reserved("b", "c"), 1000);
    }
    net.remove("blue", 10s);
    EXPECT_THAT(net.leftovers(), IsEmpty());
  }
}

TEST(Restart, TheHelpersSendWhatTheRfcsAsk) {
  Scenario net("a-b b-c");
  net.signal("name: blue, from: a, to: c, gmpls: true", 5s);
  const wire::Message old_path = net.sent("b", "c", MessageType::path).back().message;
  const Label at_b = *net.states("b", "blue").at(0)->in_label;
  const Label at_c = *net.states("c", "blue").at(0)->in_label;
  EXPECT_EQ(net.sent("b", "a", MessageType::hello).back().message.restart->recovery_ms, 0);
  net.forget();
  net.filter = [](const Seen& seen) { return seen.message.header.type != MessageType::path; };
  net->restart_control(net.index("b"));
  net.run(50s);
  for (const Seen& hello : net.sent("b", "c", MessageType::hello)) {
    EXPECT_EQ(hello.message.restart->recovery_ms, 60'000);
    EXPECT_TRUE(hello.message.recovery_paths->desires && hello.message.recovery_paths->transmits);
  }
  EXPECT_EQ(net.sent("a", "b", MessageType::path)
                .at(0)
                .message.path.extensions->recovery_label->for_packets(),
            at_b);
  wire::Message recovery = net.sent("c", "b", MessageType::recovery_path).at(0).message;
  EXPECT_EQ(
      std::exchange(recovery.path.extensions.edit().recovery_label, std::nullopt)->for_packets(),
      at_c);
  EXPECT_EQ(recovery.path, old_path.path);
  EXPECT_EQ(recovery.hop->address, net.address("c", "b"));
  // No Resv comes before its Path, and a RecoveryPath alone makes no state.
  EXPECT_THAT(net.sent("c", "b", MessageType::resv), IsEmpty());
  EXPECT_THAT(net.states("b", "blue"), IsEmpty());
}

TEST(Restart, TheNextHopIsOfferedTheLabelThatItHad) {
  Scenario net("a-b b-c c-d");
  net.signal("name: blue, from: a, to: d", 5s);
  net.forget();
  net->restart_control(net.index("b"));
  net.run(1s);
  EXPECT_EQ(net.sent("b", "c", MessageType::path)
                .at(0)
                .message.path.extensions->suggested_label->for_packets(),
            net.states("c", "blue").at(0)->in_label);
}

TEST(Restart, AllRoutersAtOnceLoseNothing) {
  Scenario net("a-b b-c c-d");
  net.signal("name: blue, from: a, to: d", 5s);
  for (size_t i = 0; i < net->size(); ++i) net->restart_control(i);
  net.run_without_loss("blue", 200s);
  net.remove("blue");
  EXPECT_THAT(net.leftovers(), IsEmpty());
}

TEST(Restart, ALinkThatFailsBeforeOrDuringItStaysRepaired) {
  for (const char* method : {"facility", "{method: facility, node: false}", "one-to-one"}) {
    for (const auto& [restarted, from, to] :
         {std::tuple{"b", "b", "c"}, {"a", "a", "b"}, {"d", "b", "c"}, {"d", "d", "e"}}) {
      for (const bool fails_first : {false, true}) {
        SCOPED_TRACE(std::string(method) + ": " + restarted + ", " + from +
                     (fails_first ? " before" : " during"));
        Scenario net(kLadder, kNoReversion);
        net.recording = false;
        net.signal(
            std::string("name: blue, from: a, to: e, path: [b, c, d, e], protection: ") + method,
            10s);
        if (fails_first) net.fail(from, to);
        net.run(5s);
        net->kill_control(net.index(restarted));
        net.fail(from, to);
        net.run_without_loss("blue", 5s);
        net->restart_control(net.index(restarted));
        net.run_without_loss("blue", 400s);
        EXPECT_TRUE(net.tunnel("blue").repaired()) << net.describe("blue");
      }
    }
  }
}

TEST(Restart, NeighboursWaitForTheRestartTimeAndNoLonger) {
  Scenario net("a-b b-c", "defaults: {rsvp: {refresh: 1s}}");
  net.signal("name: blue, from: a, to: c", 5s);
  net->kill_control(net.index("b"));
  net.run_without_loss("blue", 115s);
  net.run(15s);
  EXPECT_THAT(net.states("c", "blue"), IsEmpty());
}

TEST(Restart, WhatNobodyClaimsGoesAfterTheRecoveryTime) {
  for (const char* router : {"a", "b"}) {
    Scenario net("a-b b-c");
    net.signal("name: blue, from: a, to: c", 5s);
    net->kill_control(net.index(router));
    net.remove("blue", 40s);
    net->restart_control(net.index(router));
    net.run(59s);
    EXPECT_THAT(net->node(net.index(router)).forwarder->entries(), Not(IsEmpty()));
    net.run(2s);
    EXPECT_THAT(net->node(net.index(router)).forwarder->entries(), IsEmpty());
    net.run(160s);
    EXPECT_THAT(net.leftovers(), IsEmpty());
  }
}

TEST(Restart, AChangeMadeMeanwhileIsMakeBeforeBreak) {
  Scenario net("a-b b-c a-d d-c");
  net.signal("name: blue, from: a, to: c, path: [b]", 5s);
  net->kill_control(net.index("a"));
  net.signal("name: blue, from: a, to: c, path: [d]");
  net->restart_control(net.index("a"));
  net.run_without_loss("blue", 5s);
  EXPECT_EQ(net.route("blue"), "a d c");
  EXPECT_THAT(net.states("b", "blue"), IsEmpty());
}

TEST(Restart, ANeighbourWithoutItIsSentNothingOfIt) {
  Scenario net("a-b b-c");
  net->reconfigure(net.index("b"), [](config::Node& b) { b.rsvp.graceful_restart = false; });
  net.signal("name: blue, from: a, to: c", 5s);
  net->restart_control(net.index("b"));
  net.run_without_loss("blue", 100s);
  EXPECT_FALSE(net.sent("b", "a", MessageType::hello).back().message.restart);
  EXPECT_FALSE(
      net.sent("a", "b", MessageType::path).back().message.path.extensions->recovery_label);
  EXPECT_THAT(net.sent("c", "b", MessageType::recovery_path), IsEmpty());
}

TEST(Restart, ANewDataPlaneIsRepairedAroundAndFilledAgain) {
  Scenario net(kLadder);
  net.signal("name: blue, from: a, to: e, path: [b, c, d, e], protection: facility", 5s);
  net->restart_dataplane(net.index("c"));
  net.run_without_loss("blue", 30s);
  EXPECT_EQ(net.route("blue"), "a b c d e");
}

}  // namespace
}  // namespace swerve::sim
