// A secondary LSP lends its bandwidth to LSPs of a worse priority (RFC 4872 8 to 10).
#include "tests/sim/scenario.h"

namespace swerve::sim {

namespace {

class Lending : public testing::TestWithParam<const char*> {
 protected:
  Lending() {
    net.signal(
        absl::StrCat("name: blue, from: a, to: d, bandwidth: 8G, setup-priority: 7, hold-priority: "
                     "3, bidirectional: true, protection: ",
                     GetParam()));
  }
  void borrow(int priority) {
    net.signal(absl::StrCat(
        "name: red, from: x, to: y, path: [y], gmpls: true, bandwidth: 8G, setup-priority: ",
        priority));
  }

  Scenario net{"a-b b-d a-x x-y y-d"};
};

TEST_P(Lending, AnLspOfAWorsePriorityUsesTheBandwidthAndTheBackupStaysReady) {
  borrow(4);
  EXPECT_EQ(net.route("red"), "x y");
  EXPECT_EQ(net.shown("blue")["protection"]["state"], "ready");
  EXPECT_EQ(net.reserved("x", "y"), 8000);
}

TEST_P(Lending, AnLspOfTheSamePriorityDoesNot) {
  borrow(3);
  EXPECT_EQ(net.route("red"), "x: lsp-down");
}

TEST_P(Lending, TheBorrowerIsHardPreemptedWhenTheBackupIsActivated) {
  borrow(4);
  net.fail("b", "d");
  net.run(20ms);
  EXPECT_EQ(net.route("blue") + ", " + net.route_reverse("blue"), "a x y d, d y x a");
  EXPECT_THAT(net.describe("red"), HasSubstr("(2/20)"));
  EXPECT_EQ(net.route("red"), "x: lsp-down");
}

TEST_P(Lending, TheReverseDirectionIsConnectedOnlyByTheResv) {
  borrow(4);
  net.filter = [](const Seen& seen) {
    return seen.from != "y" || seen.message.header.type != MessageType::resv;
  };
  net.fail("b", "d");
  net.run(20ms);
  EXPECT_EQ(net.route_reverse("blue"), "d y x: link-down");
}

TEST_P(Lending, ASecondaryLspThatFitsBesideTheBorrowerIsAdmitted) {
  borrow(4);
  net.signal("name: small, from: a, to: d, bandwidth: 1M, protection: reroute");
  // Shared bandwidth is lent as a whole or not at all.
  EXPECT_EQ(net.shown("small")["protection"]["state"],
            GetParam() == std::string("reroute") ? "ready" : "none");
}

INSTANTIATE_TEST_SUITE_P(Both, Lending, testing::Values("reroute", "shared-mesh"));

}  // namespace

}  // namespace swerve::sim
