// One-to-one backup (RFC 4090), with both ways to identify a detour.
#include "tests/sim/scenario.h"

namespace swerve::sim {
namespace {

class OneToOne : public testing::TestWithParam<std::string> {
 protected:
  static bool path_specific() { return GetParam() == "path-specific"; }
  static std::string defaults() {
    return "defaults: {rsvp: {reroute-after: never, detour: " + GetParam() + "}}\n";
  }
};

INSTANTIATE_TEST_SUITE_P(, OneToOne, testing::Values("sender-template", "path-specific"));

const std::string kExample3 = "r1-r2 r2-r3 r3-r4 r4-r5 r2-r6 r6-r7 r7-r4";
const std::string kProtected =
    "name: blue, from: r1, to: r5, path: [r2, r3, r4, r5], bandwidth: 100M, protection: ";

TEST_P(OneToOne, Example1) {
  for (const auto& [link, route] : std::map<std::pair<std::string, std::string>, std::string>{
           {{"r1", "r2"}, "r1 r6 r7 r8 r3 r4 r5"},
           {{"r2", "r3"}, "r1 r2 r7 r8 r4 r5"},
           {{"r3", "r4"}, "r1 r2 r3 r8 r9 r5"},
           {{"r4", "r5"}, "r1 r2 r3 r4 r9 r5"}}) {
    Scenario net("r1-r2 r2-r3 r3-r4 r4-r5 r1-r6 r2-r7 r3-r8 r8-r4 r4-r9 r9-r5 r6-r7 r7-r8 r8-r9",
                 defaults());
    net.signal(kProtected + "one-to-one");
    EXPECT_EQ(net.detour("r1", "blue"), "r6 r7 r8 r3");
    EXPECT_EQ(net.detour("r2", "blue"), "r7 r8 r4");
    EXPECT_EQ(net.detour("r3", "blue"), "r8 r9 r5");
    EXPECT_EQ(net.detour("r4", "blue"), "r9 r5");
    net.fail(link.first, link.second);
    // With one sender, the detours of r1 and r2 merge at r7, and only r2's avoids both routers.
    const bool merged = path_specific() && link.first == "r1";
    EXPECT_EQ(net.route("blue"), merged ? "r1 r6 r7 r8 r4 r5" : route);
    net.run_without_loss("blue", 400s);
  }
}

TEST_P(OneToOne, Example3TheDetourSwapsTheLabelAndMerges) {
  Scenario net(kExample3, defaults());
  net.signal(kProtected +
             "{method: one-to-one, hop-limit: 2, backup-bandwidth: 50M, setup-priority: 3}");
  const wire::PathObjects detour = net.sent("r2", "r6", MessageType::path).at(0).message.path;
  EXPECT_EQ(detour.sender->address, net.id(path_specific() ? "r1" : "r2"));
  EXPECT_EQ(detour.detour,
            (path_specific() ? wire::Detour{{net.id("r2"), net.id("r3")}} : wire::Detour()));
  EXPECT_EQ(detour.attribute->flags, 0x06);
  EXPECT_EQ(detour.attribute->setup_priority, 3);
  EXPECT_FALSE(detour.fast_reroute);
  EXPECT_EQ(detour.explicit_route->subobjects().back().address(), net.address("r5", "r4"));
  EXPECT_EQ(net.reserved("r6", "r7"), 50);
  EXPECT_EQ(net.flags("blue").at(1), 0x0d);
  // Beyond the merge point there is only the protected LSP.
  EXPECT_EQ(net.reserved("r4", "r5"), 100);
  for (const Seen& path : net.sent("r4", "r5", MessageType::path))
    EXPECT_TRUE(path.message.path.fast_reroute);
  EXPECT_THAT(net.states("r2", "blue").at(0)->forwarding().backup.labels, SizeIs(1));

  net.fail("r2", "r3");
  EXPECT_EQ(net.route("blue"), "r1 r2 r6 r7 r4 r5");
  net.run_without_loss("blue", 500s);
  EXPECT_EQ(net.flags("blue").at(1), 0x0f);
  net.remove("blue");
  EXPECT_THAT(net.leftovers(), IsEmpty());
}

TEST(Detours, Example4MergeAtR8AndAtR5) {
  for (const std::string family : {"", "family: ipv6\n"}) {
    Scenario net("r1-r2 r2-r3 r3-r4 r4-r5 r5-r6 r2-r7 r3-r8 r4-r9 r7-r8 r8-r9 r9-r5",
                 family + "defaults: {rsvp: {detour: path-specific}}");
    net.signal(
        "name: blue, from: r1, to: r6, path: [r2, r3, r4, r5, r6], bandwidth: 100M, style: "
        "fixed-filter, "
        "protection: {method: one-to-one, bandwidth: true}");
    EXPECT_EQ(net.detour("r2", "blue"), "r7 r8 r9 r4");
    EXPECT_EQ(net.detour("r3", "blue"), "r8 r9 r5");
    const wire::PathObjects merged = net.sent("r8", "r9", MessageType::path).back().message.path;
    EXPECT_THAT(merged.explicit_route->subobjects(), SizeIs(3));
    EXPECT_EQ(merged.detour,
              (wire::Detour{{net.id("r2"), net.id("r3")}, {net.id("r3"), net.id("r4")}}));
    EXPECT_EQ(net.reserved("r8", "r9"), 100);
    EXPECT_THAT(net.sent("r5", "r6", MessageType::path).back().message.path.detour, IsEmpty());

    // One of them goes, and the other stays.
    net.fail("r7", "r8");
    net.run(100ms);
    EXPECT_THAT(net.sent("r8", "r9", MessageType::path).back().message.path.detour, SizeIs(1));
    EXPECT_THAT(net.sent("r8", "r9", MessageType::path_tear), IsEmpty());
  }
}

TEST(Detours, OneThatCannotMergeGetsAnError) {
  Scenario net("a-m b-m m-n n-x n-y x-z y-z");
  for (const auto& [from, via, avoid] : {std::tuple{"a", "x", "y"}, {"b", "y", "x"}}) {
    wire::Message path = foreign_path(net, from, "m", "z");
    path.session->extended_id = path.path.sender->address = *IpAddress::parse("192.0.2.1");
    path.path.detour = {{net.id(from), net.id(avoid)}};
    path.path.explicit_route =
        wire::ExplicitRoute({wire::Subobject::of(net.id("m")), wire::Subobject::of(net.id("n")),
                             wire::Subobject::of(net.id(via)), wire::Subobject::of(net.id("z"))});
    net.send(from, "m", path);
  }
  EXPECT_THAT(net.errors("m", "a"), IsEmpty());
  EXPECT_THAT(net.errors("m", "b"), SizeIs(1));
  EXPECT_THAT(net.states("y", "foreign"), IsEmpty());
}

TEST_P(OneToOne, ADetourMayPassRoutersUpstream) {
  Scenario net("r1-r2 r2-r3 r3-r4 r4-r5 r1-r6{metric: 50} r6-r5", defaults());
  net.signal(kProtected + "one-to-one");
  net.fail("r3", "r4");
  EXPECT_EQ(net.route("blue"), "r1 r2 r3 r2 r1 r6 r5");
}

TEST_P(OneToOne, ErrorsFromDownstreamStopAtARouterWhoseDetourIsUp) {
  Scenario net(kExample3, defaults());
  net.signal(kProtected + "{method: one-to-one, hop-limit: 2}");
  EXPECT_EQ(net.flags("blue"), (std::vector{0, 0x09, 0, 0}));
  net.fail("r3", "r4");
  net.run(400s);
  EXPECT_THAT(net.sent("r3", "r2", MessageType::resv_tear), Not(IsEmpty()));
  EXPECT_THAT(net.sent("r2", "r1", MessageType::resv_tear), IsEmpty());
  EXPECT_THAT(net.errors("r2", "r1"), ElementsAre(wire::errors::kLocallyRepaired));
  EXPECT_EQ(net.route("blue"), "r1 r2 r6 r7 r4 r5");
}

TEST_P(OneToOne, AFailureBeyondTheMergePointReachesTheHeadEnd) {
  Scenario net(kExample3, defaults());
  net.signal(kProtected + "one-to-one");
  net.fail("r4", "r5");
  net.run(4s);
  EXPECT_THAT(net.sent("r4", "r7", MessageType::resv_tear), Not(IsEmpty()));
  EXPECT_THAT(net.sent("r2", "r1", MessageType::resv_tear), Not(IsEmpty()));
  EXPECT_EQ(net.route("blue"), "r1: lsp-down");
}

TEST_P(OneToOne, TheFailureOfADetourGoesNoFurtherAndItIsReplaced) {
  Scenario net(kExample3 + " r2-r8{metric: 90} r8-r4", defaults());
  net.signal(kProtected + "one-to-one");
  net.fail("r6", "r7");
  net.run_without_loss("blue", 1s);
  EXPECT_THAT(net.errors("r2", "r1"), IsEmpty());
  net.fail("r2", "r3");
  EXPECT_EQ(net.route("blue"), "r1 r2 r8 r4 r5");
}

TEST_P(OneToOne, AResvErrIsNotPassedOntoTheDetour) {
  Scenario net(kExample3, defaults());
  net.signal(kProtected + "one-to-one");
  wire::Message error = net.sent("r2", "r1", MessageType::resv).back().message;
  error.header.type = MessageType::resv_err;
  error.message_id.reset();
  error.hop = {net.address("r1", "r2")};
  error.error = {.node = net.id("r1"), .error = wire::errors::kBandwidthUnavailable};
  net.send("r1", "r2", error);
  EXPECT_THAT(net.sent("r4", "r5", MessageType::resv_err), SizeIs(1));
  EXPECT_THAT(net.sent("r2", "r6", MessageType::resv_err), IsEmpty());
}

TEST_P(OneToOne, TheGuaranteeIsGivenUpWhereThereIsNoRoom) {
  Scenario net("a-b a-c c-b{bandwidth: 1G}", defaults());
  net.signal("name: hog, from: c, to: b, bandwidth: 1G");
  net.signal(
      "name: blue, from: a, to: b, bandwidth: 100M, protection: {method: one-to-one, bandwidth: "
      "true}");
  EXPECT_EQ(net.flags("blue"), std::vector{0x01});
  // Looking for a better detour never leaves the LSP without one.
  for (const rsvp::Time end = net->now() + 60s; net->step(end);)
    ASSERT_EQ(net.flags("blue"), std::vector{0x01});
  net.remove("hog", 60s);
  EXPECT_EQ(net.flags("blue"), std::vector{0x05});
}

TEST(Detour, ItMergesHoweverFarDownstreamTheOnlyWayRoundLeads) {
  Scenario net("a-b b-c c-d d-e e-f f-g g-h h-i a-x{metric: 100} x-h");
  net.signal("name: blue, from: a, to: i, protection: one-to-one");
  EXPECT_EQ(net.detour("a", "blue"), "x h");
}

TEST(Detour, ADoomedOneThatMergesWithItLeavesItUp) {
  Scenario net("a-b b-c c-d d-e b-f f-c{metric: 50} f-g g-d",
               "defaults: {rsvp: {detour: path-specific}}");
  net.fail("g", "d");
  net.signal("name: blue, from: a, to: e, path: [b, c, d, e], protection: one-to-one", 5s);
  for (const rsvp::Time end = net->now() + 100s; net->step(end);)
    ASSERT_EQ(net.detour("b", "blue"), "f c") << net.describe("blue");
}

TEST(Detour, OneThatFindsNoLabelLeavesItsLspInPeace) {
  Scenario net("b-a b-c{labels: [100, 100]} a-d c-d d-e c-b");
  net.signal("name: blue, from: e, to: c, bidirectional: true, protection: one-to-one", 0s);
  net.signal("name: red, from: b, to: a, protection: one-to-one", 2s);
  net.forget();
  net.run(100ms);
  EXPECT_THAT(net.sent("c", "b", MessageType::resv).size(), testing::Lt(5));
  EXPECT_THAT(net.sent("c", "d", MessageType::resv).size(), testing::Lt(5));
  EXPECT_EQ(net.route("blue") + ", " + net.route_reverse("blue"), "e d c, c d e");
}

}  // namespace
}  // namespace swerve::sim
