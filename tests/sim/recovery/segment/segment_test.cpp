// RFC 4872 and RFC 4873.
#include "controlplane/recovery/segment/segments.h"
#include "tests/sim/segments.h"

namespace swerve::sim {
namespace {

TEST(Segments, EveryTypeSurvivesEveryFailureOfItsSegmentAndRevertsWithoutLoss) {
  for (const char* method : kMethods) {
    for (const bool back : {false, true}) {
      if (!back && method == kMethods[1]) continue;
      SCOPED_TRACE(std::string(method) + (back ? ", both ways" : ""));
      Scenario net(kFigureOf4873, kPatient);
      net.recording = false;
      net.signal(blue_with(method) + (back ? ", bidirectional: true" : ""), 2s);
      const uint16_t lsp_id = net.tunnel("blue").carrier()->sender().lsp_id;
      for (const std::string failure : {"cd", "de", "d"}) {
        SCOPED_TRACE(failure);
        const size_t link = failure == "d" ? 0 : net.link(failure.substr(0, 1), failure.substr(1));
        failure == "d" ? net->kill(net.index("d")) : net->set_link(link, false);
        net.run(5ms);
        ASSERT_EQ(net.route("blue"), "a b c g i e f") << net.describe("blue");
        net.run(200ms);
        net.run_without_loss("blue", failure == "cd" ? 200s : 1s);
        EXPECT_EQ(both_ways(net, back), back ? "a b c g i e f, f e i g c b a" : "a b c g i e f");
        failure == "d" ? net->revive(net.index("d")) : net->set_link(link, true);
        net.run_without_loss("blue", 4s);
        EXPECT_EQ(net.route("blue"), "a b c g i e f");
        net.run_without_loss("blue", 3s);
        ASSERT_EQ(both_ways(net, back), back ? "a b c d e f, f e d c b a" : "a b c d e f")
            << net.describe("blue");
      }
      EXPECT_EQ(net.tunnel("blue").carrier()->sender().lsp_id, lsp_id);
      net.remove("blue");
      EXPECT_THAT(net.leftovers(), IsEmpty());
    }
  }
}

TEST(Segments, TheRecoveryLspIsACloneWithItsOwnSessionAndTheRoutesAreReported) {
  Scenario net(kFigureOf4873);
  net.signal(blue_with("1+1", "segments: [[c, g, i, e]], required: true"));
  const wire::Message working = net.sent("b", "c", MessageType::path).back().message;
  EXPECT_EQ(working.path.extensions->secondary_routes, last_path(net, "a", "b").secondary_routes);
  const wire::Message recovery = net.sent("c", "g", MessageType::path).back().message;
  EXPECT_EQ(recovery.session->endpoint, net.id("e"));
  EXPECT_EQ(recovery.session->extended_id, net.id("c"));
  EXPECT_EQ(recovery.path.sender->address, net.id("c"));
  EXPECT_THAT(recovery.path.explicit_route->subobjects(), SizeIs(3));
  EXPECT_THAT(recovery.path.record_route->subobjects(), SizeIs(1));
  EXPECT_THAT(recovery.path.extensions->secondary_routes, IsEmpty());
  EXPECT_EQ(recovery.path.extensions->protection,
            Protection::of(RecoveryType::one_plus_one, {}, 0)
                .with(Protection::kProtecting | Protection::kNotifyOnly));
  EXPECT_EQ(recovery.path.extensions->associations.at(0),
            (wire::Association{1, working.path.sender->lsp_id, net.id("a")}));
  EXPECT_EQ(last_path(net, "i", "e").associations, recovery.path.extensions->associations);

  EXPECT_THAT(last_path(net, "d", "e").notify, ElementsAre(net.id("c"), net.id("a")));
  EXPECT_THAT(last_path(net, "e", "f").notify, ElementsAre(net.id("a")));
  EXPECT_THAT(last_resv(net, "d", "c").notify, ElementsAre(net.id("e"), net.id("f")));
  EXPECT_THAT(last_resv(net, "b", "a").notify, ElementsAre(net.id("f")));
  EXPECT_THAT(last_path(net, "e", "f").secondary_records.at(0).subobjects(), SizeIs(3));
  const std::vector<wire::Subobject> record =
      last_resv(net, "b", "a").secondary_records.at(0).subobjects();
  EXPECT_EQ(record[0].address(), net.id("c"));
  EXPECT_EQ(record[1].protection(), recovery.path.extensions->protection);
  EXPECT_EQ(record[2].address(), net.id("g"));
}

TEST(EndToEnd, BothLspsHaveOneSessionAndNameEachOther) {
  for (const auto& [method, type] : {std::pair{"1+1", RecoveryType::one_plus_one},
                                     {"\"1:1\"", RecoveryType::extra_traffic},
                                     {"shared-mesh", RecoveryType::rerouting}}) {
    Scenario net(kFigureOf4872, "family: ipv6\n");
    net.signal(std::string("name: blue, from: a, to: d, protection: ") + method);
    const wire::Message working = net.sent("b", "c", MessageType::path).back().message;
    const wire::Message recovery = net.sent("e", "f", MessageType::path).back().message;
    EXPECT_EQ(working.session, recovery.session);
    EXPECT_EQ(working.path.extensions->protection, Protection::of(type, {}, 0));
    EXPECT_EQ(working.path.extensions->associations.at(0).id, recovery.path.sender->lsp_id);
    EXPECT_EQ(recovery.path.extensions->associations.at(0).id, working.path.sender->lsp_id);
    const bool secondary = type == RecoveryType::rerouting;
    EXPECT_EQ(recovery.path.extensions->protection->has(Protection::kSecondary), secondary);
    EXPECT_EQ(recovery.path.extensions->primary_routes.size(), secondary ? 1 : 0);
    net.fail("b", "c");
    net.run(5ms);
    EXPECT_EQ(net.route("blue"), "a e f g d");
    const wire::Extensions active = last_path(net, "e", "f");
    EXPECT_FALSE(active.protection->has(Protection::kSecondary));
    EXPECT_EQ(active.protection->has(Protection::kOperational), !secondary);
    EXPECT_THAT(active.primary_routes, IsEmpty());
  }
}

TEST(EndToEnd, AFullReroutingSignalsANewLspAfterTheFailure) {
  Scenario net(kFigureOf4872);
  net.signal("name: blue, from: a, to: d, protection: full-reroute");
  const wire::Message path = net.sent("a", "b", MessageType::path).back().message;
  EXPECT_EQ(path.path.extensions->protection->type(), RecoveryType::full_rerouting);
  EXPECT_EQ(path.path.extensions->associations.at(0).id, path.path.sender->lsp_id);
  EXPECT_THAT(net.states("e", "blue"), IsEmpty());
  net.fail("c", "d");
  net.run(10ms);
  EXPECT_EQ(net.route("blue"), "a e f g d");
}

TEST(EndToEnd, AnLspThatStaysBrokenIsProtectedAgainWhenItIsReoptimised) {
  Scenario net(kFigureOf4872 + " a-h{metric: 30} h-d{metric: 30}");
  net.signal("name: blue, from: a, to: d, protection: reroute");
  net.fail("b", "c");
  net.run(5ms);
  net.run_without_loss("blue", 100s);
  net.fail("e", "f");
  net.run(5ms);
  EXPECT_EQ(net.route("blue"), "a h d");
}

TEST(OnePlusOne, TheSelectorSwitchesAndRevertsWithNoControlPlaneAtAll) {
  Scenario net(kFigureOf4873);
  net.signal(blue_with("1+1-bidirectional"), 2s);
  for (size_t i = 0; i < net->size(); ++i) net->kill_control(i);
  net->set_link(net.link("d", "e"), false, false);
  net.run(151ms);
  EXPECT_EQ(both_ways(net, true), "a b c g i e f, f e i g c b a");
  net.restore("d", "e");
  net.run_without_loss("blue", 4900ms);
  EXPECT_EQ(net.route("blue"), "a b c g i e f");
  net.run_without_loss("blue", 300ms);
  EXPECT_EQ(both_ways(net, true), "a b c d e f, f e d c b a");
}

TEST(OnePlusOne, OnlyTheBidirectionalTypeMovesBothWaysForAFailureOfOne) {
  for (const auto& [method, back] :
       {std::pair{"1+1", "f e d c b a"}, {"1+1-bidirectional", "f e i g c b a"}}) {
    Scenario net(kFigureOf4873);
    net.signal(blue_with(method) + ", bidirectional: true", 2s);
    net.loses_probes = [](const std::string& from, const std::string& to) {
      return from == "d" && to == "e";
    };
    net.run(200ms);
    EXPECT_EQ(net.route("blue"), "a b c g i e f");
    EXPECT_EQ(net.route_reverse("blue"), back);
    const wire::Message request = net.sent("e", "i", MessageType::notify).at(0).message;
    EXPECT_TRUE(request.error->error == wire::errors::kSwitchover &&
                request.message_id->ack_desired);
    EXPECT_THAT(
        net.sent("c", "g", MessageType::notify), Contains(testing::Truly([&](const Seen& seen) {
          return !seen.message.acks.empty() && seen.message.acks[0].id == request.message_id->id;
        })));
    net.loses_probes = nullptr;
    net.run_without_loss("blue", 7s);
    EXPECT_EQ(both_ways(net, true), "a b c d e f, f e d c b a");
    EXPECT_EQ(net.sent("c", "g", MessageType::notify).back().message.error->error,
              wire::errors::kLspRecovered);
    EXPECT_FALSE(last_path(net, "c", "g").protection->has(Protection::kOperational));
  }
}

// Steps through the time, and checks that extra traffic never gets past its merge router.
void watch_extra_traffic(Scenario& net, Duration duration) {
  for (const rsvp::Time limit = net->now() + duration; net->step(limit);) {
    const Trace extra = net->trace_extra(net.index("a"), "blue");
    ASSERT_TRUE(extra.routers.back() != "f" && (!extra.delivered() || extra.routers.back() == "e"))
        << extra.to_string();
    for (const char* lsp : {"blue", "red"}) {
      const Trace normal = net->trace(net.index("a"), lsp);
      ASSERT_TRUE(!normal.delivered() || normal.routers.back() == (lsp[0] == 'b' ? "f" : "h"))
          << normal.to_string();
    }
  }
}

TEST(ExtraTraffic, ItHasTheRecoveryLspUntilEitherLspOfAGroupNeedsThat) {
  Scenario net(kFigureOf4873 + " c-j j-e e-h", kPatient);
  const std::string group = "segments: [[c, g, i, e]], group: east";
  net.signal(blue_with("\"1:1\"", group) + ", path: [b, c, d, e]");
  net.signal(
      "name: red, from: a, to: h, bandwidth: 1G, path: [b, c, j, e], protection: {method: "
      "\"1:1\", " +
      group + "}");
  EXPECT_EQ(net.reserved("g", "i"), 1000);
  for (const auto& [lsp, middle, route] :
       {std::tuple{"red", "j", "a b c g i e h"}, {"blue", "d", "a b c g i e f"}}) {
    EXPECT_EQ(net->trace_extra(net.index("a"), "blue").to_string(), "c g i e");
    net.fail(middle, "e");
    watch_extra_traffic(net, 5ms);
    EXPECT_EQ(net.route(lsp), route);
    EXPECT_EQ(net->trace_extra(net.index("a"), "blue").routers, std::vector<std::string>{"c"});
    net.restore(middle, "e");
    watch_extra_traffic(net, 7s);
  }
  // One that is only waiting to restore gives way.
  net.fail("d", "e");
  net.run(1s);
  net.restore("d", "e");
  net.run(1s);
  net.fail("j", "e");
  watch_extra_traffic(net, 10ms);
  EXPECT_EQ(net.route("blue") + ", " + net.route("red"), "a b c d e f, a b c g i e h");
}

TEST(SharedMesh, TheFigureOfRfc4872SharesItsMiddleAndTheOtherSharerIsTold) {
  Scenario net("a-b b-c c-d a-e e-f{bandwidth: 1G} f-g g-d h-i i-j j-k h-e g-k", kPatient);
  net.signal("name: blue, from: a, to: d, bandwidth: 1G, protection: shared-mesh");
  net.signal("name: red, from: h, to: k, bandwidth: 1G, protection: shared-mesh");
  ASSERT_TRUE(net.recovery_at("a", "blue") && net.recovery_at("h", "red"));
  EXPECT_EQ(net.reserved("f", "g"), 1000);
  net.fail("b", "c");
  net.run(10ms);
  EXPECT_EQ(net.route("blue"), "a e f g d");
  EXPECT_EQ(net.errors("e", "h").at(0), wire::errors::kLspAdmissionFailure);
  EXPECT_FALSE(net.recovery_at("h", "red"));
  net.restore("b", "c");
  net.run(30s);
  ASSERT_TRUE(net.recovery_at("h", "red"));
  EXPECT_EQ(net.reserved("e", "f"), 1000);
}

TEST(Rerouting, ItsBandwidthIsItsOwn) {
  Scenario net("a-b b-d a-e e-f f-d h-i i-k h-e f-k");
  net.signal("name: blue, from: a, to: d, bandwidth: 1G, protection: reroute");
  net.signal("name: red, from: h, to: k, bandwidth: 1G, protection: reroute");
  EXPECT_EQ(net.reserved("e", "f"), 2000);
}

TEST(Segments, InARowNestedOrOverlappingTheySurviveAnyOneFailure) {
  const std::string line = "a-b b-c c-d d-e e-f ";
  for (const auto& [links, segments] : {std::pair{"a-x x-c c-y y-f", "[[a, x, c], [c, y, f]]"},
                                        {"a-x x-f b-y y-e", "[[a, x, f], [b, y, e]]"},
                                        {"a-x x-d c-y y-f", "[[a, x, d], [c, y, f]]"}}) {
    for (const char* method : {"1+1", "1+1-bidirectional", "\"1:1\"", "reroute", "shared-backup"}) {
      Scenario net(line + links, kPatient);
      net.recording = false;
      net.signal(
          blue_with(method, std::string("segments: ") + segments) + ", path: [b, c, d, e, f]", 2s);
      const uint16_t lsp_id = net.tunnel("blue").carrier()->sender().lsp_id;
      for (size_t link = 0; link < 5; ++link) {
        SCOPED_TRACE(std::string(method) + segments + std::to_string(link));
        net->set_link(link, false);
        net.run(200ms);
        net.run_without_loss("blue", 2s);
        net->set_link(link, true);
        net.run(8s);
        ASSERT_EQ(net.route("blue"), "a b c d e f") << net.describe("blue");
      }
      EXPECT_EQ(net.tunnel("blue").carrier()->sender().lsp_id, lsp_id);
    }
  }
}

TEST(Segments, AnInnerOneRepairsFirstAndTheOuterOneWhenThatCannot) {
  Scenario net("a-b b-c c-d d-e e-f a-x x-f b-y y-e", kPatient);
  net.signal(blue_with("reroute", "segments: [[a, x, f], [b, y, e]]") + ", path: [b, c, d, e, f]");
  net.fail("c", "d");
  net.run(1s);
  EXPECT_EQ(net.route("blue"), "a b y e f");
  net.fail("y", "e");
  net.run(10ms);
  EXPECT_EQ(net.route("blue"), "a x f");
  EXPECT_THAT(net.errors("b", "a", MessageType::notify), Contains(wire::errors::kLocallyFailed));
}

TEST(Segments, AFailureThatNoneCanRepairIsTheHeadEnds) {
  for (const bool outside : {true, false}) {
    Scenario net(kFigureOf4873 + " c-z{metric: 100} z-e e-y y-f");
    net.signal(blue_with("1+1"));
    if (!outside) net.fail("g", "i");
    net.run(1s);
    net.fail(outside ? "e" : "d", outside ? "f" : "e");
    net.run(100ms);
    EXPECT_EQ(net.route("blue"), outside ? "a b c d e y f" : "a b c z e f") << net.describe("blue");
  }
}

TEST(Dynamic, RoutersChooseTheSegmentsAndMarkWhatIsInPlace) {
  Scenario net(kFigureOf4873 + " f-j j-k f-l l-k{metric: 20}");
  net.signal("name: blue, from: a, to: k, protection: {method: 1+1, segments: dynamic}");
  const auto in_place = [&](const char* from, const char* to) {
    return last_path(net, from, to).protection->has(Protection::kInPlace);
  };
  EXPECT_THAT((std::array{in_place("b", "c"), in_place("c", "d"), in_place("c", "g"),
                          in_place("d", "e"), in_place("e", "f"), in_place("f", "j")}),
              ElementsAre(false, true, true, true, false, true));
  EXPECT_EQ(last_path(net, "e", "f").protection->segment_type(), RecoveryType::one_plus_one);
  EXPECT_FALSE(net.recovery_at("d", "blue"));
  EXPECT_THAT(net.errors("b", "a"), IsEmpty());
  net.fail("d", "e");
  net.fail("j", "k");
  net.run(5ms);
  EXPECT_EQ(net.route("blue"), "a b c g i e f l k");
}

TEST(Segments, OneThatCannotBeSetUpFailsItsLspOnlyIfItIsRequired) {
  for (const bool required : {false, true}) {
    Scenario net(kFigureOf4873);
    net.fail("g", "i");
    net.signal(blue_with("1+1", std::string("segments: [[c, g, i, e]], required: ") +
                                    (required ? "true" : "false")),
               100ms);
    const wire::Message error = net.sent("b", "a", MessageType::path_err).at(0).message;
    EXPECT_EQ(error.error->error, wire::errors::kSegmentProtectionFailed);
    EXPECT_EQ(error.error->state_removed(), required);
    EXPECT_EQ(error.path.extensions->secondary_routes, last_path(net, "a", "b").secondary_routes);
    EXPECT_EQ(net.route("blue"), required ? "a: lsp-down" : "a b c d e f");
    EXPECT_EQ(net.states("e", "blue").empty(), required);
    net.restore("g", "i");
    net.run(40s);
    EXPECT_TRUE(net.recovery_at("c", "blue"));
  }
}

TEST(Segments, EachPathWithAWrongProtectionGetsItsError) {
  namespace errors = wire::errors;
  Scenario net("a-b");
  const Protection rerouting = Protection::of(RecoveryType::rerouting, {}, 0);
  const std::vector association{wire::Association{1, 9, net.id("a")}};
  const std::vector route{wire::ExplicitRoute({wire::Subobject::of(net.id("b"))})};
  const std::vector<std::pair<wire::Error, wire::Extensions>> cases{
      {errors::kUnsupportedLspProtection,
       {.protection = Protection::of(RecoveryType{0x20}, {}, 0)}},
      {errors::kUnsupportedLspProtection,
       {.protection = Protection::of(RecoveryType::one_plus_one_bidirectional, {}, 0)}},
      {errors::kUnsupportedLspProtection, {.protection = rerouting.with(Protection::kSecondary)}},
      {errors::kProtectionNotApplicable, {.protection = rerouting}},
      {errors::kBadAssociationType, {.associations = association}},
      {errors::kBadPrimaryPathRoute,
       {.protection = rerouting, .primary_routes = {wire::ExplicitRoute()}}},
      {errors::kPrimaryPathRouteNotApplicable,
       {.protection = rerouting, .associations = association, .primary_routes = route}}};
  for (const auto& [error, extensions] : cases) {
    wire::Message path = foreign_path(net, "a", "b", "b");
    path.path.label_request->generalized = true;
    path.path.extensions.edit() = extensions;
    net.forget();
    net.send("a", "b", path);
    EXPECT_THAT(net.errors("b", "a"), ElementsAre(error));
  }
}

TEST(Segments, AChangeOfTheLspIsMakeBeforeBreakAndCountsNoBandwidthTwice) {
  for (const char* method : {"1+1", "\"1:1\"", "reroute"}) {
    Scenario net(kFigureOf4873);
    const std::string blue = std::string("name: blue, from: a, to: f, protection: {method: ") +
                             method + ", segments: [[c, g, i, e]]}, bandwidth: ";
    net.signal(blue + "6G");
    net.signal(blue + "7G", 100ms);
    EXPECT_THAT(net.states("g", "blue"), SizeIs(2));
    EXPECT_EQ(net.reserved("g", "i"), 7000);
    net.run_without_loss("blue", 2s);
    EXPECT_THAT(net.states("g", "blue"), SizeIs(1));
    EXPECT_THAT(net.errors("b", "a"), IsEmpty());
  }
}

TEST(Segments, ARecoveryLspInUseMovesByMakeBeforeBreak) {
  for (const char* method : {"1+1", "reroute"}) {
    Scenario net(kFigureOf4873 + " g-j j-i", kPatient);
    net.signal(blue_with(method, "segments: [[c, e]]"));
    net.fail("d", "e");
    net.run(1s);
    const wire::Message path = net.sent("c", "g", MessageType::path).back().message;
    net.send("g", "c",
             {.header = {MessageType::path_err},
              .session = path.session,
              .error = wire::ErrorSpec{net.id("g"), 0, wire::errors::kLinkMaintenance},
              .path = {.sender = path.path.sender}});
    net.run_without_loss("blue", 2s);
    EXPECT_EQ(net.route("blue"), "a b c g j i e f");
  }
}

TEST(Segments, AdminStatusIsRelayedAndTeardownFromAnywhereTakesBothLsps) {
  Scenario net(kFigureOf4873);
  net.signal(blue_with("1+1"));
  const auto set = [&](const char* router, config::AdminState state) {
    net->tell(net.index(router),
              [=](Router& told) { EXPECT_TRUE(told.set_admin("blue", state).ok()); });
    net.run(2s);
  };
  net.filter = [](const Seen& seen) {
    return seen.from != "g" || seen.message.header.type != MessageType::resv;
  };
  set("a", config::AdminState::testing);
  EXPECT_TRUE(last_path(net, "i", "e").admin().has(wire::AdminStatus::kTesting));
  EXPECT_EQ(last_resv(net, "c", "b").admin().bits, 0);
  net.filter = nullptr;
  net.run(3s);
  EXPECT_EQ(last_resv(net, "c", "b").admin().bits, wire::AdminStatus::kTesting);
  for (const char* router : {"a", "d", "f"}) {
    set("a", config::AdminState::up);
    ASSERT_TRUE(net.recovery_at("c", "blue"));
    set(router, config::AdminState::deleted);
    EXPECT_THAT(net.leftovers(), IsEmpty());
  }
  // A router of the recovery LSP takes only that down.
  set("a", config::AdminState::up);
  set("g", config::AdminState::deleted);
  EXPECT_THAT(net.states("g", "blue"), IsEmpty());
  EXPECT_EQ(net.route("blue"), "a b c d e f");
  EXPECT_THAT(net.errors("b", "a"), Contains(wire::errors::kSegmentProtectionFailed));
}

TEST(Segments, ARecordThatIsTooLongLosesItsMiddle) {
  std::string links = "a-b{mtu: 576} b-c b-r0 r11-c";
  for (int i = 0; i < 11; ++i) links += " r" + std::to_string(i) + "-r" + std::to_string(i + 1);
  Scenario net(links);
  net.signal("name: blue, from: a, to: c, protection: {method: reroute, segments: [[b, c]]}");
  const std::vector<wire::Subobject> record =
      last_resv(net, "b", "a").secondary_records.at(0).subobjects();
  ASSERT_THAT(record, SizeIs(3));
  EXPECT_EQ(record[1].kind, wire::Subobject::Kind::protection);
  EXPECT_TRUE(record[2].loose &&
              net.router("a").database().same_node(record[2].address(), net.id("c")));
  EXPECT_TRUE(net.tunnel("blue").carrier()->route_onward());
}

TEST(Segments, FastRerouteWorksBesideThem) {
  Scenario net(kFigureOf4873 + " a-x x-c", kNoReversion);
  net.signal(blue_with("1+1", "segments: [[c, g, i, e]], fast-reroute: facility") +
                 ", path: [b, c, d, e, f]",
             2s);
  net.fail("a", "b");
  net.run_without_loss("blue", 200s);
  net.fail("d", "e");
  net.run(200ms);
  net.run_without_loss("blue", 5s);
}

TEST(Commands, EachHasItsRank) {
  for (const char* method : {"1+1", "\"1:1\""}) {
    Scenario net(kFigureOf4873, "defaults: {rsvp: {reoptimize: never, wait-to-restore: never}}");
    net.signal(blue_with(method));
    const auto refused = [&](SwitchCommand command) {
      return !net.router("c").method<recovery::Segments>().command("blue", command).ok();
    };
    const auto on_recovery = [&] { return net.route("blue") == "a b c g i e f"; };
    for (const SwitchCommand command : {SwitchCommand::manual, SwitchCommand::force}) {
      net.command("c", "blue", command, 0s);
      net.run_without_loss("blue", 1s);
      EXPECT_TRUE(on_recovery());
      EXPECT_EQ(refused(SwitchCommand::manual), command == SwitchCommand::force);
      net.command("c", "blue", SwitchCommand::clear, 0s);
      net.run_without_loss("blue", 1s);
      EXPECT_FALSE(on_recovery());
    }
    net.command("c", "blue", SwitchCommand::lockout);
    EXPECT_EQ(last_path(net, "i", "e").admin().bits,
              wire::AdminStatus::kReflect | wire::AdminStatus::kLockout);
    EXPECT_FALSE(last_path(net, "i", "e").protection->has(Protection::kOperational));
    EXPECT_TRUE(refused(SwitchCommand::force));
    net.fail("d", "e");
    net.run(1s);
    EXPECT_FALSE(net->trace(net.index("a"), "blue").delivered());
    net.command("c", "blue", SwitchCommand::clear);
    EXPECT_TRUE(on_recovery() && refused(SwitchCommand::revert));
    net.restore("d", "e");
    net.run(100s);
    EXPECT_TRUE(on_recovery());
    net.command("c", "blue", SwitchCommand::revert);
    EXPECT_EQ(net.route("blue"), "a b c d e f");
  }
}

TEST(HoldOff, AShortFailureIsWaitedOut) {
  for (const char* method : {"1+1", "reroute"}) {
    Scenario net(kFigureOf4873, "defaults: {rsvp: {hold-off: 1s}}");
    net.signal(blue_with(method));
    net.fail("d", "e");
    net.run(900ms);
    net.restore("d", "e");
    net.run(1s);
    EXPECT_EQ(net.route("blue"), "a b c d e f");
    net.fail("d", "e");
    net.run(1200ms);
    EXPECT_EQ(net.route("blue"), "a b c g i e f");
  }
}

TEST(Segments, ARestartAnywhereLosesNothingOnEitherPath) {
  for (const char* method : {"1+1-bidirectional", "\"1:1\"", "shared-mesh", "shared-backup"}) {
    for (const bool failed : {false, true}) {
      Scenario net(kFigureOf4873, kPatient);
      net.recording = false;
      net.signal(blue_with(method), 5s);
      if (failed) net.fail("c", "d");
      net.run(1s);
      for (const char* router : {"e", "a", "c", "g"}) {
        SCOPED_TRACE(std::string(method) + " at " + router + (failed ? ", failed" : ""));
        net->restart_control(net.index(router));
        net.run_without_loss("blue", 65s);
        ASSERT_TRUE(net.recovery_at("c", "blue"));
      }
    }
  }
}

}  // namespace
}  // namespace swerve::sim
