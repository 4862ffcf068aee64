// The rules of RFC 4872 and RFC 4873 for what goes in each message.
#include "controlplane/recovery/facility/facility.h"
#include "dataplane/forward/headers.h"
#include "tests/sim/segments.h"

namespace swerve::sim {
namespace {

TEST(ExtraTraffic, AMergeRouterWhoseResvSaysNothingIsSwitchedByNotify) {
  Scenario net(kFigureOf4873, kPatient);
  bool loses_responses = false;
  net.filter = [&](const Seen& seen) {
    return !loses_responses || seen.message.header.type != MessageType::notify ||
           seen.ip.source != net.id("e");
  };
  net->on_wire = [&, observe = net->on_wire](size_t from, size_t to, Bytes& frame) {
    const wire::Datagram datagram = wire::parse_datagram(dataplane::find_ip(frame)->ip).value();
    wire::Message plain = wire::parse(wire::split(datagram.payload).value()).value();
    if (from == net.index("e") && to == net.index("i") && plain.header.type == MessageType::resv) {
      plain.path.extensions = {};
      frame = dataplane::ethernet_frame_for(
          wire::encode_datagram(datagram.header, wire::encode(plain)));
    }
    return observe(from, to, frame);
  };
  net.signal(blue_with("\"1:1\""));
  EXPECT_FALSE(last_path(net, "i", "e").protection->has(Protection::kNotifyOnly));
  loses_responses = true;
  net.command("c", "blue", SwitchCommand::force);
  EXPECT_EQ(net.route("blue"), "a b c d e f");
  loses_responses = false;
  net.run_without_loss("blue", 2s);
  EXPECT_EQ(net.route("blue"), "a b c g i e f");
  net.command("c", "blue", SwitchCommand::clear);
  EXPECT_EQ(net->trace_extra(net.index("a"), "blue").to_string(), "c g i e");
}

TEST(Segments, AMergeRouterThatCannotRecoverNotifiesDownstream) {
  Scenario net(kFigureOf4873, kPatient);
  net.signal(blue_with("reroute") + ", bidirectional: true");
  net.fail("d", "e");
  net.run(2s);
  EXPECT_THAT(net.errors("e", "f", MessageType::notify), IsEmpty());
  net.fail("i", "e");
  net.run(10ms);
  EXPECT_THAT(net.errors("e", "f", MessageType::notify), Contains(wire::errors::kLocallyFailed));
}

TEST(Segments, TheRBitOfAnSeroCounts) {
  Scenario net(kFigureOf4873, kPatient);
  net.signal(blue_with("reroute"));
  wire::Message path = net.sent("a", "b", MessageType::path).front().message;
  net.remove("blue");
  net.fail("g", "i");
  rsvp::Hops hops = path.path.extensions->secondary_routes.at(0).subobjects();
  hops[1] = wire::Subobject::of(hops[1].protection().with(Protection::kRequired));
  path.path.extensions.edit().secondary_routes = {wire::ExplicitRoute(hops)};
  path.message_id.reset();
  net.filter = [](const Seen& seen) { return seen.to != "a"; };
  net.send("a", "b", path);
  net.run(1s);
  EXPECT_THAT(net.errors("b", "a"), Contains(wire::errors::kSegmentProtectionFailed));
  EXPECT_THAT(net.states("c", "blue"), IsEmpty());
}

TEST(Segments, TheRecoveryLspIsNamedRoutedAndFlaggedAsItsTypeRequires) {
  for (const std::string segments : {"[[c, g, i, e]]", "dynamic"}) {
    for (const std::string method : {"1+1", "1:1", "reroute", "shared-mesh"}) {
      SCOPED_TRACE(method + segments);
      Scenario net(kFigureOf4873, kPatient);
      net.signal(blue_with("\"" + method + "\"", "segments: " + segments));
      const wire::Message working = net.sent("c", "d", MessageType::path).back().message;
      const wire::Message recovery = net.sent("c", "g", MessageType::path).back().message;
      EXPECT_EQ(std::tuple(recovery.path.sender->address, recovery.session->extended_id,
                           recovery.session->endpoint),
                std::tuple(net.id("c"), net.id("c"), net.id("e")));
      EXPECT_EQ(recovery.path.explicit_route->subobjects().back().address(), net.address("e", "i"));
      const wire::Extensions& more = *recovery.path.extensions;
      const bool reroutes = method == "reroute" || method == "shared-mesh";
      EXPECT_EQ(more.protection->has(Protection::kSecondary), reroutes);
      EXPECT_EQ(more.protection->has(Protection::kNotifyOnly), !reroutes);
      EXPECT_FALSE(working.path.extensions->protection->has(Protection::kSecondary));
      EXPECT_FALSE(working.path.extensions->protection->has(Protection::kProtecting));
      EXPECT_THAT(more.associations,
                  Contains(wire::Association{wire::Association::kRecovery,
                                             working.path.sender->lsp_id, net.id("a")}));
      if (method != "shared-mesh") continue;
      std::vector<IpAddress> primary;
      for (const wire::Subobject& hop : more.primary_routes.at(0).subobjects())
        primary.push_back(hop.address());
      EXPECT_THAT(primary, ElementsAre(net.address("d", "c"), net.address("e", "d")));
    }
  }
}

TEST(Rules, EitherEndAsksForASwitchReliablyAndTheResponseAcknowledgesThat) {
  Scenario net(kFigureOf4873, kPatient);
  net.signal(blue_with("\"1:1\""));
  net.fail("d", "e");
  net.run(2s);
  net.restore("d", "e");
  net.run(10s);
  EXPECT_EQ(net.route("blue"), "a b c d e f");
  std::multimap<uint32_t, wire::ErrorSpec> requests;
  std::set<std::pair<IpAddress, uint16_t>> answered;
  for (const bool responses : {false, true}) {
    for (const auto& [from, to] : {std::pair{"c", "g"}, {"e", "i"}}) {
      for (const Seen& notify : net.sent(from, to, MessageType::notify)) {
        const wire::Message& message = notify.message;
        EXPECT_TRUE(message.message_id->ack_desired);
        if (message.error->node == net.id(from))
          requests.emplace(message.message_id->id, *message.error);
        if (!responses || message.error->node == net.id(from)) continue;
        const auto [first, last] = requests.equal_range(message.acks.at(0).id);
        EXPECT_TRUE(
            std::any_of(first, last, [&](const auto& one) { return one.second == message.error; }));
        answered.emplace(message.error->node, message.error->error.value);
      }
    }
  }
  using Pair = std::pair<IpAddress, uint16_t>;
  EXPECT_THAT(answered,
              ElementsAre(Pair(net.id("c"), 9), Pair(net.id("c"), 10), Pair(net.id("e"), 9)));
}

TEST(Rules, AGroupsRecoveryLspNamesTheOneThatItCarriesFirst) {
  Scenario net(kFigureOf4873 + " c-j j-e", kPatient);
  const std::string protection =
      ", protection: {method: \"1:1\", segments: [[c, g, i, e]], group: east}";
  net.signal("name: blue, from: a, to: f, path: [b, c, d, e]" + protection);
  net.signal("name: red, from: a, to: f, path: [b, c, j, e]" + protection);
  const auto name_of = [&](const char* lsp) { return rsvp::name_of(*net.tunnel(lsp).carrier()); };
  EXPECT_THAT(rsvp::protected_by(last_path(net, "i", "e")),
              ElementsAre(name_of("blue"), name_of("red")));
  net.fail("j", "e");
  net.run(1s);
  EXPECT_THAT(rsvp::protected_by(last_path(net, "i", "e")),
              ElementsAre(name_of("red"), name_of("blue")));
}

TEST(Rules, AFullReroutingChangesOnlyTheLspIdAndAnUnprotectedLspNamesItself) {
  Scenario net(kFigureOf4872, kPatient);
  net.signal("name: blue, from: a, to: d, protection: full-reroute");
  net.fail("c", "d");
  net.run(1s);
  const wire::Message old = net.sent("a", "b", MessageType::path).front().message;
  const wire::Message fresh = net.sent("a", "e", MessageType::path).back().message;
  EXPECT_EQ(std::tuple(old.session, old.path.sender->address),
            std::tuple(fresh.session, fresh.path.sender->address));
  EXPECT_NE(old.path.sender->lsp_id, fresh.path.sender->lsp_id);
  EXPECT_EQ(fresh.path.extensions->associations.at(0).id, fresh.path.sender->lsp_id);

  Scenario other(kFigureOf4873, kPatient);
  other.signal(blue_with("reroute"));
  EXPECT_EQ(last_path(other, "a", "b").protection->type(), RecoveryType::none);
  EXPECT_EQ(last_path(other, "a", "b").associations.at(0).id,
            other.tunnel("blue").carrier()->sender().lsp_id);
}

TEST(Rules, ReservedBitsAndAnSerosSegmentFlagsAreIgnoredAndAListedRouterChoosesNothing) {
  Scenario net(kFigureOf4873 + " d-f{metric: 50}", kPatient);
  net.signal(blue_with("reroute"));
  wire::Message path = net.sent("a", "b", MessageType::path).front().message;
  const Bytes sero(path.path.extensions->secondary_routes.at(0).body().begin(),
                   path.path.extensions->secondary_routes.at(0).body().end());
  EXPECT_THAT(ByteView(sero).subspan(8, 4), ElementsAre(37, 12, 0, 2));
  net.remove("blue");
  wire::Extensions& more = path.path.extensions.edit();
  more.protection =
      Protection::of({}, RecoveryType::one_plus_one, 0).with(uint64_t{1} << 56 | 1 << 25);
  rsvp::Hops hops = more.secondary_routes[0].subobjects();
  hops[1] = wire::Subobject::of(
      hops[1].protection().with(Protection::of({}, RecoveryType::extra_traffic, 0).bits));
  more.secondary_routes = {wire::ExplicitRoute(hops)};
  path.message_id.reset();
  net.filter = [](const Seen& seen) { return seen.to != "a"; };
  net.forget();
  net.send("a", "b", path);
  net.run(1s);
  EXPECT_THAT(net.errors("b", "a"), IsEmpty());
  for (const Seen& recovery : net.sent("c", "g", MessageType::path))
    EXPECT_EQ(recovery.message.session->endpoint, net.id("e"));
  EXPECT_EQ(last_path(net, "c", "g").protection->type(), RecoveryType::rerouting);
  EXPECT_EQ(last_path(net, "c", "g").protection->segment_type(), RecoveryType::none);
}

TEST(Rules, ANotifyGoesToTheNearestBranchAndRecordsPassTransitRouters) {
  Scenario net(kFigureOf4873 + " f-h", kPatient);
  net.signal("name: blue, from: a, to: h, protection: {method: reroute, segments: [[c, g, i, e]]}");
  EXPECT_THAT(last_path(net, "e", "f").secondary_records, SizeIs(1));
  EXPECT_EQ(last_path(net, "f", "h").secondary_records, last_path(net, "e", "f").secondary_records);
  EXPECT_THAT(last_resv(net, "e", "i").notify, ElementsAre(net.id("e")));
  EXPECT_THAT(last_path(net, "c", "d").notify, ElementsAre(net.id("c"), net.id("a")));
  net.fail("d", "e");
  net.run(10ms);
  EXPECT_EQ(net.sent("d", "c", MessageType::notify).at(0).ip.destination, net.id("c"));
}

TEST(Rules, StateThatIsRemovedDownstreamTakesTheRecoveryLspAlong) {
  Scenario net(kFigureOf4873, kPatient);
  net.signal(blue_with("1+1"));
  net->reconfigure(net.index("e"), [&](config::Node& e) {
    e.interfaces[index_of(net.interface("e", "f"))].bandwidth = {1};
  });
  net.run(10ms);
  EXPECT_EQ(net.sent("d", "c", MessageType::path_err).at(0).message.error->state_removed(), true);
  EXPECT_THAT(net.sent("c", "g", MessageType::path_tear), SizeIs(1));
}

TEST(Rules, TheErrorForARecoveryLspHasTheSerosThatCameWithIt) {
  Scenario net(kFigureOf4873, kPatient);
  const wire::ExplicitRoute inner(
      {wire::Subobject::of(net.id("g")), wire::Subobject::of(net.id("e"))});
  net.filter = [](const Seen& seen) { return seen.to != "g"; };
  net.signal(blue_with("reroute"), 100ms);
  const wire::Message path = net.sent("c", "g", MessageType::path).at(0).message;
  wire::Message error{.header = {MessageType::path_err},
                      .session = path.session,
                      .error = wire::ErrorSpec{net.id("g"), wire::ErrorSpec::kPathStateRemoved,
                                               wire::errors::kSegmentProtectionFailed},
                      .path = {.sender = path.path.sender, .tspec = path.path.tspec}};
  error.path.extensions.edit().secondary_routes = {inner};
  net.send("g", "c", error);
  EXPECT_THAT(
      net.sent("b", "a", MessageType::path_err).at(0).message.path.extensions->secondary_routes,
      ElementsAre(inner));
}

TEST(Rules, EachRecoveryLspHasAssociationsAndAPrimaryRouteOfItsOwnAndABypassHasNone) {
  Scenario net(kFigureOf4873 + " c-j{metric: 30} j-e", kPatient);
  net.signal(blue_with("shared-mesh", "segments: [[c, g, i, e]], fast-reroute: facility"));
  const wire::Extensions blue = *net.recovery_at("c", "blue")->path->objects.extensions;
  net.signal(
      "name: red, from: a, to: f, path: [b, c, j, e], protection: {method: shared-mesh, segments: "
      "[[c, g, i, e]]}");
  const wire::Extensions red = *net.recovery_at("c", "red")->path->objects.extensions;
  EXPECT_EQ(blue.associations.back().type, wire::Association::kResourceSharing);
  EXPECT_NE(blue.associations.back(), red.associations.back());
  EXPECT_NE(blue.primary_routes.at(0), red.primary_routes.at(0));
  EXPECT_THAT(last_path(net, "e", "f").primary_routes, IsEmpty());
  size_t bypasses = 0;
  net.router("c").method<recovery::Facility>().bypasses.for_each(
      [&](const recovery::Bypass& bypass) {
        bypasses += bypass.tunnel().carrier() != nullptr &&
                            bypass.tunnel().carrier()->path->extensions().associations.empty()
                        ? 1
                        : 0;
      });
  EXPECT_EQ(bypasses, 1);
}

TEST(Rules, TheObjectsOfASharedBackupAreAsTheManualGivesThem) {
  const IpPrefix subnet = *IpPrefix::parse("10.1.0.0/16");
  wire::BackupInformation information{
      .standby = true, .failures = {{{{wire::FailureEntity::Kind::link, false, subnet}}}}};
  ByteWriter out;
  write(out, information);
  EXPECT_THAT(out.view(), ElementsAre(0, 12, 252, 1, 0, 0, 0x7e, 0xd9, 1, 0, 0, 0, 0, 16, 252, 3, 0,
                                      0, 0x7e, 0xd9, 1, 8, 10, 1, 0, 0, 16, 3));

  information.failures[0].route =
      wire::ExplicitRoute(rsvp::Hops(30, wire::Subobject::of(*IpAddress::parse("2001:db8::1"))));
  Scenario net("a-b");
  wire::Message path = foreign_path(net, "a", "b", "b");
  path.path.extensions.edit().backup = information;
  const Bytes bytes = wire::encode(path);
  EXPECT_EQ(wire::parse(wire::split(bytes).value())->path.extensions->backup, information);
}

TEST(Rules, ABackupWhoseActiveRouteChangesInPlaceIsBookedAfresh) {
  Scenario net("a-b b-d a-c c-d a-e e-f f-d");
  net.signal(
      "name: blue, from: a, to: d, bandwidth: 1G, path: [b, d], protection: {method: "
      "shared-backup, segments: [[a, e, f, d]]}");
  wire::Message blue = net.sent("a", "e", MessageType::path).back().message;
  net.signal(
      "name: red, from: a, to: d, bandwidth: 1G, path: [c, d], protection: {method: shared-backup, "
      "segments: [[a, e, f, d]]}");
  EXPECT_EQ(net.reserved("f", "d"), 1000);
  blue.path.extensions.edit().backup->active_route = last_path(net, "a", "e").backup->active_route;
  blue.message_id.reset();
  net.send("a", "e", blue);
  EXPECT_EQ(net.reserved("f", "d"), 2000);
}

}  // namespace
}  // namespace swerve::sim
