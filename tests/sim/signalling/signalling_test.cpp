// RFC 2205 and RFC 3209, one router after another.
#include "tests/sim/scenario.h"

namespace swerve::sim {
namespace {

using wire::Subobject;
namespace errors = wire::errors;

TEST(Signalling, AnLspDeliversAndLeavesNothingBehind) {
  Scenario net("a-b b-c c-d");
  net.signal("name: blue, from: a, to: d, bandwidth: 100M");
  EXPECT_EQ(net.route("blue"), "a b c d");
  EXPECT_EQ(net.reserved("b", "c"), 100);
  EXPECT_EQ(net.reserved("c", "b"), 0);
  net.remove("blue");
  EXPECT_THAT(net.leftovers(), IsEmpty());
}

TEST(Signalling, TheTailMayAskForExplicitNull) {
  Scenario net("a-b b-c", "defaults: {rsvp: {egress-label: explicit-null}}");
  net.signal("name: blue, from: a, to: c");
  EXPECT_EQ(net.states("b", "blue").at(0)->reservation->label, kIpv4ExplicitNull);
  EXPECT_EQ(net.route("blue"), "a b c");
}

TEST(Signalling, ALabelIsAdvertisedOnlyOnceTheDataPlaneHasIt) {
  Scenario net("a-b b-c c-d");
  int checked = 0;
  net.filter = [&](const Seen& seen) {
    if (seen.message.header.type == MessageType::resv && seen.from != "d") {
      EXPECT_EQ(net->node(net.index(seen.from)).forwarder->entries().at(0).label,
                seen.message.flows[0].label);
      EXPECT_EQ(net.states(seen.from, "blue").at(0)->entry.state,
                rsvp::Installed::State::acknowledged);
      ++checked;
    }
    return true;
  };
  net.signal("name: blue, from: a, to: d");
  EXPECT_GE(checked, 2);
}

TEST(Signalling, ALateAcknowledgementOrAFreedLabelIsNotTakenForANewOne) {
  config::Node node;
  node.static_tables.labels = {{.in = {16}, .count = kLastLabel.value - 16}};  // leaves one label
  rsvp::Runtime runtime(node, 1);
  rsvp::Scheduler& scheduler = runtime.scheduler;
  rsvp::Installer installer(scheduler);
  rsvp::LabelPool labels(runtime, installer);
  rsvp::Timer waiter([&scheduler] { scheduler.random(1); });
  rsvp::Installed entry(waiter);
  installer.install(entry, {.forwarding = {.epoch = ipc::LinkEpoch{1}}});
  installer.install(entry, {.forwarding = {.epoch = ipc::LinkEpoch{2}}});
  installer.on_ack({installer.commands[0].generation});
  EXPECT_EQ(entry.state, rsvp::Installed::State::sent);
  installer.on_ack({installer.commands[1].generation});
  EXPECT_EQ(entry.state, rsvp::Installed::State::acknowledged);

  labels.give_back(labels.take({}, {}).value(), {.tunnel_id = 1});
  scheduler.set_time(150s);
  EXPECT_FALSE(labels.take({}, {}));
  scheduler.set_time(160s);
  EXPECT_EQ(labels.take({}, {}), kLastLabel);
}

TEST(Signalling, StateThatIsNotRefreshedGoesAfterItsLifetimeAndNotBefore) {
  Scenario net("a-b b-c");
  net.send("a", "b", foreign_path(net, "a", "b", "c"));
  net.run(157s);
  EXPECT_THAT(net.states("c", "foreign"), SizeIs(1));
  net.run(1s);
  EXPECT_THAT(net.leftovers(), IsEmpty());
}

TEST(Signalling, AReservationThatTimesOutIsTornDownUpstream) {
  Scenario net("a-b b-c");
  net.signal("name: blue, from: a, to: c");
  net->pause_control(net.index("c"), true);
  net.run(160s);
  EXPECT_THAT(net.sent("b", "a", MessageType::resv_tear), SizeIs(1));
  EXPECT_EQ(net.route("blue"), "a: lsp-down");
  net->pause_control(net.index("c"), false);
  net.run(60s);
  EXPECT_EQ(net.route("blue"), "a b c");
}

TEST(Signalling, TheStyleIsTheOneThatTheHeadEndAskedFor) {
  Scenario net("a-b b-c");
  net.signal("name: blue, from: a, to: c, style: fixed-filter");
  EXPECT_EQ(net.sent("b", "a", MessageType::resv).back().message.style, wire::Style::fixed_filter);
  net.signal("name: red, from: a, to: c");
  EXPECT_EQ(net.sent("b", "a", MessageType::resv).back().message.style,
            wire::Style::shared_explicit);
}

TEST(Signalling, EachBadPathGetsItsErrorAndDisturbsNothing) {
  Scenario net("a-b b-c c-d");
  net.signal("name: blue, from: a, to: c");
  const auto route = [](const std::vector<Subobject>& hops) {
    return [hops](wire::Message& path) { path.path.explicit_route = wire::ExplicitRoute(hops); };
  };
  const Subobject b = Subobject::of(net.id("b"));
  const IpAddress nowhere = *IpAddress::parse("203.0.113.9");
  const std::vector<std::pair<std::function<void(wire::Message&)>, wire::Error>> cases{
      {route({}), errors::kBadExplicitRoute},
      {route({Subobject::of(net.id("c"))}), errors::kBadInitialSubobject},
      {route({b, Subobject::of(net.id("d"))}), errors::kBadStrictNode},
      {route({b, Subobject::of(nowhere, true)}), errors::kBadLooseNode},
      {[&](wire::Message& path) { path.session->endpoint = nowhere; }, errors::kNoRoute},
      {[&](wire::Message& path) { path.path.record_route = wire::RecordRoute({b}); },
       errors::kRoutingLoop},
      {[](wire::Message& path) { path.path.tspec->rate = {0x7fc00000}; }, errors::kBadTspec},
      {[](wire::Message& path) { path.path.tspec = wire::TokenBucket::of({11'000'000'000}); },
       errors::kBandwidthUnavailable},
      {[](wire::Message& path) { path.opaque = {0, 8, 99, 1, 0, 0, 0, 0}; }, {13, 99 << 8 | 1}},
  };
  for (const auto& [spoil, error] : cases) {
    wire::Message path = foreign_path(net, "a", "b", "d");
    spoil(path);
    net.forget();
    net.send("a", "b", path);
    EXPECT_THAT(net.errors("b", "a"), ElementsAre(error)) << error.to_string();
    EXPECT_THAT(net.states("b", "foreign"), IsEmpty());
  }
  EXPECT_EQ(net.route("blue"), "a b c");
}

TEST(Signalling, EachBadResvGetsItsError) {
  Scenario net("a-b b-c");
  net->pause_control(net.index("c"), true);
  net.signal("name: blue, from: a, to: c");
  const wire::Message good = foreign_resv(net, net.sent("b", "c", MessageType::path).back(), {500});
  const std::vector<std::pair<std::function<void(wire::Message&)>, wire::Error>> cases{
      {[](wire::Message& resv) { resv.session->tunnel_id = 999; }, errors::kNoPathInformation},
      {[](wire::Message& resv) { ++resv.flows[0].filter.lsp_id; }, errors::kNoSenderInformation},
      {[](wire::Message& resv) { resv.style = wire::Style{0x11}; }, errors::kUnknownStyle},
      {[](wire::Message& resv) { resv.flows[0].label = Label{7}; }, errors::kUnacceptableLabel},
  };
  for (const auto& [spoil, error] : cases) {
    wire::Message resv = good;
    spoil(resv);
    net.forget();
    net.send("c", "b", resv);
    EXPECT_THAT(net.errors("b", "c", MessageType::resv_err), ElementsAre(error));
    EXPECT_EQ(net.route("blue"), "a: lsp-down");
  }
}

TEST(Signalling, UnknownObjectsTravelOnOrVanishByTheirClass) {
  Scenario net("a-b b-c");
  wire::Message path = foreign_path(net, "a", "b", "c");
  path.opaque = {0, 8, 150, 1, 9, 9, 9, 9, 0, 8, 230, 1, 1, 2, 3, 4};
  net.send("a", "b", path);
  const Seen onward = net.sent("b", "c", MessageType::path).at(0);
  EXPECT_THAT(onward.message.opaque, ElementsAre(0, 8, 230, 1, 1, 2, 3, 4));
  EXPECT_EQ(onward.objects, 10);
}

TEST(Signalling, AConfirmationComesBackToTheReceiverThatAskedForIt) {
  Scenario net("a-b b-c");
  net->pause_control(net.index("c"), true);
  net.signal("name: blue, from: a, to: c");
  wire::Message resv =
      foreign_resv(net, net.sent("b", "c", MessageType::path).back(), kImplicitNull);
  resv.confirm = net.id("c");
  net.send("c", "b", resv);
  const Seen confirmation = net.sent("b", "c", MessageType::resv_conf).at(0);
  EXPECT_EQ(confirmation.ip.destination, net.id("c"));
  EXPECT_EQ(confirmation.message.error->node, net.id("a"));
}

TEST(Signalling, RoutersWithoutADatabaseFollowTheIpRoutes) {
  Scenario net("a-b b-c c-d b-e e-f f-d");
  for (const char* router : {"a", "b", "c", "d", "e", "f"}) net->forget_database(net.index(router));
  net.signal("name: blue, from: a, to: d");
  net.signal("name: red, from: a, to: d, path: [b, {loose: f}]");
  EXPECT_EQ(net.route("blue"), "a b c d");
  EXPECT_EQ(net.route("red"), "a b e f d");
}

TEST(Signalling, ATransitRouterExpandsALooseHopWithinTheConstraints) {
  Scenario net("a-b b-c{bandwidth: 1G} c-d b-e e-f f-d");
  net->forget_database(net.index("a"));
  net.signal("name: blue, from: a, to: d, bandwidth: 2G");
  EXPECT_EQ(net.route("blue"), "a b e f d");
}

TEST(Signalling, NoDamageToAMessageHarmsARunningLsp) {
  Scenario net("a-b b-c c-d");
  net.signal("name: blue, from: a, to: d, protection: facility");
  wire::Message path = net.sent("a", "b", MessageType::path).back().message;
  wire::Message resv = net.sent("c", "b", MessageType::resv).back().message;
  net.recording = false;
  path.session->tunnel_id = resv.session->tunnel_id = 0x7777;
  path.message_id = resv.message_id = std::nullopt;
  std::mt19937 random(1);
  for (int round = 0; round < 4000; ++round) {
    Bytes bytes = wire::encode(round % 2 == 0 ? path : resv);
    for (int i = 0; i <= round % 3; ++i)
      bytes[random() % bytes.size()] = random() % 3 == 0 ? 0 : random();
    if (round % 50 != 0) bytes[2] = bytes[3] = 0;  // no checksum
    net.send_bytes(round % 2 == 0 ? "a" : "c", "b", bytes);
    ASSERT_EQ(net.route("blue"), "a b c d");
  }
  EXPECT_GT(net.discards("b", rsvp::Discard::malformed), 100);
  EXPECT_GT(net.discards("b", rsvp::Discard::bad_checksum), 10);
}

TEST(Signalling, TrafficOutlivesARestartOfAnyControlPlane) {
  Scenario net("a-b b-c c-d");
  net.signal("name: blue, from: a, to: d", 10s);
  for (const char* router : {"b", "a"}) {
    net->restart_control(net.index(router));
    net.run_without_loss("blue", 400s);
    EXPECT_THAT(net->node(net.index("b")).forwarder->entries(), SizeIs(1));
  }
}

TEST(Signalling, APathThatHasPassedARouterWithoutRsvpIsRefused) {
  Scenario net("a-b b-c");
  net.run(2s);
  wire::Message path = foreign_path(net, "a", "b", "c");
  path.hop->address = net.id("a");
  net->deliver(net.index("b"), net.interface("b", "a"),
               dataplane::ethernet_frame_for(wire::encode_datagram(
                   {net.id("a"), net.id("c"), 254, true}, wire::encode(path))));
  net.run(10ms);
  EXPECT_THAT(net.errors("b", "a"), ElementsAre(wire::errors::kNonRsvpRouter));
}

TEST(Signalling, ARecordedRouteThatIsTooLongIsLeftOutAndReported) {
  Scenario net("a-b b-c{mtu: 576}");
  wire::Message path = foreign_path(net, "a", "b", "c");
  path.path.record_route =
      wire::RecordRoute(std::vector(60, wire::Subobject::of(*IpAddress::parse("192.0.2.1"))));
  net.send("a", "b", path);
  EXPECT_FALSE(net.sent("b", "c", MessageType::path).at(0).message.path.record_route);
  EXPECT_THAT(net.errors("b", "a"), ElementsAre(wire::errors::kRroTooLarge));
}

}  // namespace
}  // namespace swerve::sim
