// The habits of other vendors' routers. Their real messages are replayed in tests/e2e.
#include <set>

#include "controlplane/recovery/fast_reroute/request.h"
#include "tests/sim/scenario.h"

namespace swerve::sim {
namespace {

using wire::Subobject;

// b is ours, and the routers on either side of it are played by the test.
class BetweenVendors : public testing::Test {
 protected:
  BetweenVendors() {
    net->pause_control(net.index("a"), true);
    net->pause_control(net.index("c"), true);
  }

  Seen passed_on() { return net.sent("b", "c", MessageType::path, "foreign").back(); }
  const rsvp::Lsp& lsp() { return *net.states("b", "foreign").at(0); }

  Scenario net{"a-b b-c c-d d-z b-e{metric: 30} e-d", kNoReversion};
  wire::Message path = foreign_path(net, "a", "b", "z");
};

TEST_F(BetweenVendors, FlagsAloneAskForProtectionAndTheMergePointIsFoundInAnyRecordedRoute) {
  const auto node_id = [&](const char* router) {
    Subobject id = Subobject::of(net.id(router));
    id.flags = wire::rro::kNodeId;
    return id;
  };
  const Subobject c = Subobject::of(net.address("c", "b"));
  const Subobject d = Subobject::of(net.address("d", "c"));
  const Subobject of_c = Subobject::of(Label{300});
  const Subobject of_d = Subobject::of(Label{400});
  path.path.attribute->flags = 0x17;
  for (const std::vector<Subobject>& recorded : std::vector<std::vector<Subobject>>{
           {node_id("c"), of_c, c, of_c, node_id("d"), of_d, d, of_d},
           {node_id("c"), c, of_c, node_id("d"), d, of_d},
           {node_id("c"), of_c, node_id("d"), of_d},
           {c, of_c, d, of_d}}) {
    ++path.session->tunnel_id;
    net.send("a", "b", path);
    wire::Message resv = foreign_resv(net, passed_on(), {300});
    resv.flows[0].record_route = wire::RecordRoute(recorded);
    net.send("c", "b", resv);
    const LabelStack backup = net.states("b", "foreign").back()->forwarding().backup.labels;
    ASSERT_EQ(backup.size(), 2);
    EXPECT_EQ(backup[1], Label{400});
  }
}

TEST_F(BetweenVendors, WithNoLabelsRecordedOnlyTheLinkIsProtected) {
  net->pause_control(net.index("c"), false);
  net.filter = [](const Seen& seen) {
    return seen.to != "c" || !seen.message.session || seen.message.session->tunnel_id != 77;
  };
  path.path.attribute->flags = 0x17;
  net.send("a", "b", path);
  wire::Message resv = foreign_resv(net, passed_on(), {300});
  resv.flows[0].record_route =
      wire::RecordRoute({Subobject::of(net.id("c")), Subobject::of(net.id("d"))});
  net.send("c", "b", resv);
  net.run(1s);
  EXPECT_EQ(lsp().protection_flags(), wire::rro::kProtectionAvailable);
}

TEST_F(BetweenVendors, FastRerouteAloneAsksForProtectionAndItsLegacyFormTravelsOn) {
  path.path.fast_reroute = wire::FastReroute{.hop_limit = 9, .legacy = true};
  net.send("a", "b", path);
  EXPECT_EQ(passed_on().message.path.fast_reroute, path.path.fast_reroute);
  net.send("c", "b", foreign_resv(net, passed_on(), {300}));
  EXPECT_EQ(recovery::Request::of(*lsp().path).method, config::ProtectionMethod::facility);
}

TEST_F(BetweenVendors, SeveralLeadingHopsMayBeOursAndAHopMayBeNamedTwice) {
  const Subobject c = Subobject::of(net.address("c", "b"));
  path.path.explicit_route = wire::ExplicitRoute(
      {Subobject::of(net.address("b", "a")), Subobject::of(net.address("b", "a")),
       Subobject::of(net.address("b", "c")), c, c, Subobject::of(net.id("z"), true)});
  path.session = {net.id("z"), 0, 0, *IpAddress::parse("239.1.2.3")};
  net.send("a", "b", path);
  EXPECT_THAT(passed_on().message.path.explicit_route->subobjects(),
              ElementsAre(c, c, Subobject::of(net.id("z"), true)));
}

TEST_F(BetweenVendors, TheInterfaceHandleComesBackAndTheTspecTravelsOn) {
  for (const uint32_t largest : {0U, 1500U, 0x7fffffffU}) {
    path.path.tspec->peak = {0x7f800000};
    path.path.tspec->min_unit = 0;
    path.path.tspec->max_packet = largest;
    net.send("a", "b", path);
    EXPECT_EQ(passed_on().message.path.tspec, path.path.tspec);
  }
  net.send("c", "b", foreign_resv(net, passed_on(), kIpv4ExplicitNull));
  EXPECT_EQ(net.sent("b", "a", MessageType::resv).back().message.hop->logical_interface, 0x2000405);
  EXPECT_EQ(lsp().forwarding().primary.labels, LabelStack{kIpv4ExplicitNull});
}

TEST_F(BetweenVendors, APathAlwaysHasWhatAStrictRouterInsistsOn) {
  path.path.attribute.reset();
  net.send("a", "b", path);
  const Seen onward = net.sent("b", "c", MessageType::path).at(0);
  EXPECT_TRUE(onward.ip.router_alert && onward.message.path.adspec &&
              onward.message.path.attribute);
  EXPECT_FALSE(onward.message.path.explicit_route->empty());
  path.header.type = MessageType::path_tear;
  net.send("a", "b", path);
  const Seen tear = net.sent("b", "c", MessageType::path_tear).at(0);
  EXPECT_TRUE(tear.ip.router_alert && tear.message.path.sender && tear.message.path.tspec);
}

TEST_F(BetweenVendors, APathThroughABypassMergesWithAPlainOrAnIfIdHop) {
  path.path.attribute->flags = 0x17;
  net.send("a", "b", path);
  net.send("c", "b", foreign_resv(net, passed_on(), {300}));
  const Label label = *lsp().in_label;
  for (const bool if_id : {false, true}) {
    wire::Message backup = path;
    backup.path.attribute->flags = 0x06;
    backup.path.sender->address = net.id(if_id ? "d" : "z");
    backup.hop = {backup.path.sender->address, 7};
    if (if_id) backup.hop->link = {net.id("d"), 12};
    net.forget();
    net.send("e", "b", backup);
    const Seen resv = net.sent("b", "c", MessageType::resv).at(0);
    EXPECT_EQ(resv.ip.destination, backup.hop->address);
    EXPECT_EQ(resv.message.flows.at(0).label, label);
    EXPECT_THAT(net.states("b", "foreign"), SizeIs(1));
  }
}

TEST(Interop, LspIdsDifferAcrossTunnels) {
  Scenario net("a-b");
  for (int i = 0; i < 200; ++i) net->set_lsp(0, {.name = std::to_string(i), .to = net.id("b")});
  net.run(1s);
  std::set<uint16_t> ids;
  for (const Seen& path : net.sent("a", "b", MessageType::path))
    ids.insert(path.message.path.sender->lsp_id);
  EXPECT_THAT(ids, SizeIs(200));
}

}  // namespace
}  // namespace swerve::sim
