// The LSPs that share one 1:N recovery LSP.
#include "tests/sim/segments.h"

namespace swerve::sim {

namespace {

std::string member(const std::string& name, const std::string& more = "bandwidth: 4G",
                   const std::string& segments = "end-to-end") {
  return "name: " + name + ", from: a, to: d, path: [b, d], " + more +
         ", protection: {method: \"1:1\", group: pair, segments: " + segments + "}";
}

class Group : public testing::Test {
 protected:
  Scenario net{"a-b b-d a-x x-d"};
};

TEST_F(Group, ItsMembersShareASessionButNotTheirBandwidth) {
  for (const char* name : {"blue", "red"}) net.signal(member(name));
  EXPECT_EQ(net.reserved("b", "d"), 8000);
}

TEST_F(Group, AMemberSharesBandwidthWithItsOwnNextLsp) {
  for (const char* name : {"blue", "red"}) net.signal(member(name));
  net.signal(member("red", "bandwidth: 5G"), 0s);
  net.run_without_loss("red", 3s);
  EXPECT_EQ(net.reserved("b", "d"), 9000);
}

TEST_F(Group, AMemberWithSegmentsNamesItselfFirst) {
  net.signal(member("blue", "bandwidth: 1G", "[[a, x, d]]"));
  const wire::PathObjects path = net.sent("a", "b", MessageType::path).back().message.path;
  EXPECT_EQ(path.extensions->associations.at(0).id, path.sender->lsp_id);
}

TEST_F(Group, ItsRecoveryLspHasTheStatusThatAllItsMembersHave) {
  net.signal(member("blue", "admin: down"));
  net.signal(member("red"));
  EXPECT_FALSE(last_path(net, "a", "x").admin().has(wire::AdminStatus::kDown));
  net.signal(member("red", "admin: down"));
  EXPECT_TRUE(last_path(net, "a", "x").admin().has(wire::AdminStatus::kDown));
}

TEST_F(Group, ALockoutOfNormalTrafficLeavesTheExtraTrafficAlone) {
  net.signal(member("blue"));
  net.command("a", "blue", SwitchCommand::lockout_normal);
  net.fail("b", "d");
  net.run(1s);
  EXPECT_EQ(net.route("blue"), "a b: link-down");
  EXPECT_EQ(net->trace_extra(net.index("a"), "blue").to_string(), "a x d");
}

}  // namespace

}  // namespace swerve::sim
