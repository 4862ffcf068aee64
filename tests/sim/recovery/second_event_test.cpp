// A second event during a repair. tests/pairs goes through all such pairs; these name the faults.
#include "tests/sim/segments.h"

namespace swerve::sim {
namespace {

const std::string kTwoWaysRound = "b-c c-d b-g{metric: 15} g-d{metric: 15}";
const std::string kTwoWaysInLine = "a-b d-e " + kTwoWaysRound;
const std::string kThirdWay = " b-h{metric: 30} h-d{metric: 30}";

std::string protected_with(const std::string& method, const std::string& segments) {
  return ", bidirectional: true, protection: {method: " + method + ", segments: " + segments + "}";
}

void expect_restart_loses_nothing(const std::string& lsp, const std::string& segments,
                                  const char* router) {
  for (const char* method : kMethods) {
    if (method == kMethods[5] && segments == "end-to-end") continue;  // it has no recovery LSP
    SCOPED_TRACE(method);
    Scenario net(kTwoWaysInLine, kPatient);
    net.recording = false;
    net.signal("name: blue, " + lsp + protected_with(method, segments), 5s);
    net.fail("c", "d");
    net.run(1s);
    net->restart_control(net.index(router));
    net.run_without_loss("blue", 65s);
    net.restore("c", "d");
    net.run_without_loss("blue", 8s);
    EXPECT_THAT(net.route("blue"), HasSubstr("b c d"));
  }
}

TEST(RestartInRepair, AMergeRouterRelearnsItsLspFromDownstream) {
  expect_restart_loses_nothing("from: a, to: e", "[[b, g, d]]", "d");
}

TEST(RestartInRepair, ATailRelearnsItsLspFromTheRecoveryLsp) {
  expect_restart_loses_nothing("from: b, to: d, path: [c, d]", "end-to-end", "d");
  expect_restart_loses_nothing("from: a, to: d", "[[b, g, d]]", "d");
}

TEST(RestartInRepair, ABranchRouterWaitsForItsRecoveryLsp) {
  expect_restart_loses_nothing("from: b, to: d, path: [c, d]", "end-to-end", "b");
  expect_restart_loses_nothing("from: a, to: e", "[[b, g, d]]", "b");
}

TEST(SecondFailure, AnLspWithAPathTakesAThirdWayAndLaterItsPath) {
  for (const std::string method :
       {"1+1", "shared-backup", "full-reroute", "facility", "one-to-one"}) {
    SCOPED_TRACE(method);
    Scenario net(kTwoWaysRound + kThirdWay);
    net.signal("name: blue, from: b, to: d, path: [c, d], protection: " + method);
    net.fail("b", "c");
    net.run(1s);
    net.fail("g", "d");
    net.run(100ms);
    EXPECT_EQ(net.route("blue"), "b h d");
    net.restore("b", "c");
    net.run_without_loss("blue", 20s);
    EXPECT_EQ(net.route("blue"), "b c d");
  }
}

TEST(SecondFailure, AnLspRegainsItsPathFromItsOwnRecoveryLsp) {
  for (Duration wait = 100ms; wait < 3s; wait += 170ms) {
    SCOPED_TRACE(wait / 1ms);
    Scenario net(kTwoWaysRound + kThirdWay);
    net.signal("name: blue, from: b, to: d, path: [c, d], bandwidth: 6G, protection: '1:1'");
    net.fail("c", "d");
    net.run(100ms);
    net.fail("g", "d");
    net.run(wait);
    net.restore("c", "d");
    net.run_without_loss("blue", 20s);
    ASSERT_EQ(net.route("blue"), "b c d") << net.describe("blue");
    EXPECT_EQ(net.shown("blue")["protection"]["state"], "ready");
  }
}

TEST(SecondFailure, AListedSegmentIsTheOnlyOtherWayThatItMayTake) {
  Scenario net(kTwoWaysInLine + kThirdWay);
  net.signal("name: blue, from: a, to: e, path: [b, c, d, e]" +
             protected_with("reroute", "[[b, g, d]]"));
  net.fail("c", "d");
  net.fail("g", "d");
  net.run(200s);
  EXPECT_EQ(net.route("blue"), "a: lsp-down");
  net.restore("g", "d");
  net.run(15s);
  EXPECT_EQ(net.route("blue"), "a b g d e");
}

TEST(SecondFailure, AnLspThatIsUnprotectedOrWasNeverUpKeepsToItsPath) {
  Scenario net(kTwoWaysRound);
  net.signal("name: red, from: b, to: d, path: [c, d]");
  net.fail("c", "d");
  net.signal("name: blue, from: b, to: d, path: [c, d], protection: 1+1", 30s);
  EXPECT_EQ(net.route("red") + ", " + net.route("blue"), "b: lsp-down, b: lsp-down");
}

TEST(SecondFailure, AMemberGetsTheSharedLspOnceThatIsFree) {
  for (const auto& [from, to] : {std::pair{"b", "j"}, {"j", "d"}}) {
    Scenario net(kTwoWaysRound + " b-j{metric: 20} j-d{metric: 20}");
    const std::string rest =
        ", from: b, to: d, bandwidth: 6G, protection: {method: \"1:1\", group: east}";
    net.signal("name: blue, path: [c, d]" + rest);
    net.signal("name: red, path: [j, d]" + rest);
    net.fail("c", "d");
    net.run(1s);
    net.fail(from, to);
    net.run(200s);
    EXPECT_EQ(net.route("blue") + ", " + net.route("red"), "b g d, b: lsp-down");
    net.restore("c", "d");
    net.run(1s);
    EXPECT_EQ(net.route("blue") + ", " + net.route("red"), "b c d, b g d");
  }
}

TEST(SecondFailure, AnLspGoesRoundItsDeadMergeRouterUnlessTheSegmentIsRequired) {
  for (const std::string required : {"false", "true"}) {
    Scenario net(kTwoWaysInLine + " a-x{metric: 50} x-e");
    net.signal("name: blue, from: a, to: e" +
               protected_with("1+1", "[[b, g, d]], required: " + required));
    net->kill(net.index("d"));
    net.run(20ms);
    EXPECT_EQ(net.route("blue"), required == "true" ? "a: lsp-down" : "a x e");
    net->revive(net.index("d"));
    net.run(30s);
    EXPECT_EQ(net.route("blue"), "a b c d e");
    EXPECT_TRUE(net.recovery_at("b", "blue"));
  }
}

TEST(ParallelLinks, AListedSegmentTakesTheOtherTwins) {
  for (const std::string kind : {"", "{unnumbered: true}"}) {
    Scenario net(absl::StrCat("a-b", kind, " a-b", kind, " b-c", kind, " b-c", kind));
    net.signal("name: blue, from: a, to: c" + protected_with("1+1", "[[a, b, c]]"));
    const Trace trace = net->trace(net.index("a"), "blue");
    EXPECT_THAT(std::set(trace.sent_by.begin(), trace.sent_by.end()), SizeIs(4));
  }
}

TEST(Reload, NoChangeOfMethodCountsTheBandwidthTwice) {
  for (const char* first : {"1+1", "shared-mesh", "shared-backup"}) {
    for (const char* second : {"reroute", "shared-mesh", "shared-backup"}) {
      SCOPED_TRACE(std::string(first) + " to " + second);
      Scenario net(kTwoWaysRound);
      const std::string lsp = "name: blue, from: b, to: d, bandwidth: 6G, protection: ";
      net.signal(lsp + first);
      net.signal(lsp + second, 0s);
      net.run_without_loss("blue", 2s);
      EXPECT_THAT(net.errors("g", "b"), IsEmpty());
      EXPECT_EQ(net.shown("blue")["protection"]["method"], second);
      EXPECT_EQ(net.shown("blue")["protection"]["state"], "ready");
      EXPECT_EQ(std::pair(net.reserved("c", "d"), net.reserved("g", "d")),
                std::pair(6000UL, 6000UL));
    }
  }
}

TEST(Nesting, ARecoveryLspIsProtectedItself) {
  for (const auto& [method, inner, route] : {std::tuple{"1+1", "[g, x, i]", "a b c g x i e f"},
                                             {"reroute", "[g, x, i]", "a b c g x i e f"},
                                             {"reroute", "[g, y, e]", "a b c g y e f"}}) {
    for (const char* path : {"", ", path: [b, c, d, e, f]"}) {
      SCOPED_TRACE(std::string(method) + inner + path);
      Scenario net(kFigureOf4873 + " g-x x-i g-y y-e", kPatient);
      net.signal(blue_with(method, std::string("segments: [[c, g, i, e], ") + inner + "]") + path);
      EXPECT_EQ(net.route("blue"), "a b c d e f");
      net.fail("d", "e");
      net.run(1s);
      net.fail("g", "i");
      net.run(200ms);
      net.run_without_loss("blue", 200s);
      EXPECT_EQ(net.route("blue"), route);
      EXPECT_THAT(net.describe("blue"), Not(HasSubstr("down:")));
    }
  }
}

TEST(Readiness, AHeadEndShowsNoneWhileTheBranchRouterIsLockedOut) {
  Scenario net(kFigureOf4873);
  net.signal(blue_with("1+1"));
  net.command("c", "blue", SwitchCommand::lockout);
  EXPECT_EQ(net.shown("blue")["protection"]["state"], "none");
  net.command("c", "blue", SwitchCommand::clear);
  EXPECT_EQ(net.shown("blue")["protection"]["state"], "ready");
}

}  // namespace
}  // namespace swerve::sim
