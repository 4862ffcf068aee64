// Preemption, hard and soft.
#include "tests/sim/scenario.h"

namespace swerve::sim {
namespace {

TEST(Preemption, OnlyAsManyOfTheWorstAsAreNeededGo) {
  Scenario net("a-b b-c{bandwidth: 1G}");
  net.signal("name: low, from: a, to: c, bandwidth: 400M, setup-priority: 7");
  net.signal("name: middle, from: a, to: c, bandwidth: 400M, setup-priority: 5");
  net.signal("name: equal, from: a, to: c, bandwidth: 700M, setup-priority: 5");
  EXPECT_EQ(net.route("low"), "a b c");
  net.signal("name: high, from: a, to: c, bandwidth: 500M, setup-priority: 2");
  EXPECT_THAT(net.errors("b", "a"), Contains(wire::errors::kPreempted));
  EXPECT_EQ(net.route("high") + ", " + net.route("middle") + ", " + net.route("low"),
            "a b c, a b c, a: lsp-down");
  EXPECT_EQ(net.reserved("b", "c"), 900);
}

TEST(Preemption, AGoodHoldPriorityProtectsAnLspWithAPoorSetupPriority) {
  Scenario net("a-b{bandwidth: 1G}");
  net.signal("name: held, from: a, to: b, bandwidth: 800M, setup-priority: 7, hold-priority: 0");
  net.signal("name: eager, from: a, to: b, bandwidth: 800M, setup-priority: 0");
  EXPECT_EQ(net.route("held") + ", " + net.route("eager"), "a b, a: lsp-down");
}

TEST(SoftPreemption, TheVictimMovesWithoutLoss) {
  Scenario net("a-b b-c{bandwidth: 1G} b-e e-c");
  net.signal("name: low, from: a, to: c, bandwidth: 800M, soft-preemption: true");
  net.signal("name: high, from: b, to: c, bandwidth: 800M, setup-priority: 0", 0s);
  net.run_without_loss("low", 60s);
  EXPECT_THAT(net.errors("b", "a"), Contains(wire::errors::kSoftPreempted));
  EXPECT_EQ(net.route("low") + ", " + net.route("high"), "a b e c, b c");
}

TEST(SoftPreemption, AVictimWithNowhereToGoIsPreemptedWhenItsTimeIsUp) {
  Scenario net("a-b b-c{bandwidth: 1G}");
  net.signal("name: low, from: a, to: c, bandwidth: 800M, soft-preemption: true");
  net.signal("name: high, from: b, to: c, bandwidth: 800M, setup-priority: 0", 0s);
  net.run_without_loss("low", 29s);
  net.run(2s);
  EXPECT_EQ(net.route("low"), "a: lsp-down");
}

}  // namespace
}  // namespace swerve::sim
