// Swerve as b, between routers that make the other choices of RFC 2205, RFC 3209 and RFC 3477.
#include "tests/sim/played_routers.h"

namespace swerve::sim {

namespace {

class ForeignSignalling : public testing::Test, public PlayedRouters {
 protected:
  ForeignSignalling() : PlayedRouters("a-b b-c", "b") {
    to_c = path("a", rfc::session(id("c"), 1, id("a")), rfc::sender(id("a"), 1), {});
  }

  RawMessage answer() {
    send("a", to_c);
    RawMessage message = resv("c", sent("c", rfc::kPath).at(0), 300);
    send("c", message);
    return message;
  }

  const Object unknown{250, 1, rfc::words({42})};
  RawMessage to_c;
};

TEST_F(ForeignSignalling, AnUnknownObjectTravelsOnInAPathErr) {
  answer();
  send("c", {rfc::kPathErr,
             address("c", "b"),
             address("b", "c"),
             {*to_c.find(rfc::kSession), rfc::error_spec(id("c"), 25 << 16 | 3), unknown,
              *to_c.find(rfc::kSenderTemplate)}});
  EXPECT_THAT(sent("a", rfc::kPathErr).at(0).objects, Contains(unknown));
}

TEST_F(ForeignSignalling, AnUnknownObjectTravelsOnInAResvErr) {
  RawMessage error = answer();
  error = {rfc::kResvErr,
           address("a", "b"),
           address("b", "a"),
           {*to_c.find(rfc::kSession), *to_c.find(rfc::kHop), rfc::error_spec(id("a"), 1 << 16 | 2),
            unknown, *error.find(rfc::kStyle), *error.find(rfc::kFlowspec),
            *error.find(rfc::kFilterSpec)}};
  send("a", error);
  EXPECT_THAT(sent("c", rfc::kResvErr).at(0).objects, Contains(unknown));
}

TEST_F(ForeignSignalling, AnUnknownObjectTravelsOnInAResvTearWhichHasAFlowspec) {
  const RawMessage given = answer();
  send("c", {rfc::kResvTear,
             given.source,
             given.destination,
             {*given.find(rfc::kSession), *given.find(rfc::kHop), unknown, *given.find(rfc::kStyle),
              *given.find(rfc::kFilterSpec)}});
  EXPECT_THAT(sent("a", rfc::kResvTear).at(0).objects,
              testing::IsSupersetOf({unknown, *given.find(rfc::kFlowspec)}));
}

TEST_F(ForeignSignalling, AnUnknownObjectTravelsOnInAPathTear) {
  answer();
  to_c.type = rfc::kPathTear;
  to_c.objects = {*to_c.find(rfc::kSession), *to_c.find(rfc::kHop), unknown,
                  *to_c.find(rfc::kSenderTemplate)};
  send("a", to_c);
  EXPECT_THAT(sent("c", rfc::kPathTear).at(0).objects, Contains(unknown));
}

TEST_F(ForeignSignalling, AResvForAnotherRouterIsForwardedAlthoughItHasRouterAlert) {
  RawMessage message = resv("c", to_c, 300);
  message.destination = id("a");
  message.router_alert = true;
  send("c", message);
  EXPECT_EQ(sent("a", rfc::kResv).at(0).objects, message.objects);
  EXPECT_THAT(sent("c", rfc::kResvErr), IsEmpty());
}

TEST_F(ForeignSignalling, ASummaryThatIsAddressedToTheTailRefreshesThePathHere) {
  constexpr uint8_t kMessageIdList = 25;
  to_c.objects.insert(to_c.objects.begin(), {rfc::kMessageId, 1, rfc::words({1 << 24 | 77, 5})});
  answer();
  for (int hour = 0; hour < 6; ++hour) {
    net.run(1h);
    send("a", {.type = rfc::kSrefresh,
               .source = address("a", "b"),
               .destination = id("c"),
               .objects = {{kMessageIdList, 1, rfc::words({77, 5})}},
               .flags = 1,
               .router_alert = true});
  }
  EXPECT_THAT(net.states("b", "blue"), SizeIs(1));
}

TEST(ForeignRoute, AResvThatComesByAParallelLinkIsKnownByItsHandle) {
  PlayedRouters lab("a-b{unnumbered: true} a-b{unnumbered: true, metric: 5}", "a");
  lab.net.signal("name: blue, from: a, to: b", 10ms);
  lab.send("b", lab.resv("b", lab.sent("b", rfc::kPath).at(0), 300));
  EXPECT_THAT(lab.net->trace(0, "blue").links, ElementsAre(1));
}

TEST_F(ForeignSignalling, TheNewestLspComesFirstInASharedResv) {
  answer();
  rfc::set_word(to_c.find(rfc::kSenderTemplate)->body, 1, 2);
  send("a", to_c);
  send("c", resv("c", sent("c", rfc::kPath).back(), 301));
  EXPECT_EQ(sent("a", rfc::kResv).back().find(rfc::kFilterSpec)->word(1), 2);
}

TEST(ForeignRoute, ItMayNameEachUnnumberedLinkByTheEndThatItLeavesFrom) {
  for (const bool starts_with_router_id : {false, true}) {
    PlayedRouters lab(
        "a-b{unnumbered: true} b-c{unnumbered: true} b-c{unnumbered: true} c-d{unnumbered: true}",
        "b");
    lab.net->forget_database(lab.net.index("b"));
    const auto leaving = [&](const char* router, size_t link) {
      return rfc::unnumbered_subobject(lab.id(router),
                                       lab.net->blueprint().links[link].ends[0].interface_id);
    };
    std::vector<Bytes> route{leaving("b", 2), leaving("c", 3), rfc::ipv4_subobject(lab.id("d"))};
    if (starts_with_router_id) route.insert(route.begin(), rfc::ipv4_subobject(lab.id("b")));
    const Object hop{rfc::kHop, 3,
                     rfc::words({lab.id("a"), 7, 0x0003000c, lab.id("a"),
                                 lab.net->blueprint().links[0].ends[0].interface_id})};
    lab.send("a", lab.path("a", rfc::session(lab.id("d"), 1, lab.id("a")),
                           rfc::sender(lab.id("a"), 1), {hop, rfc::explicit_route(route)}));
    EXPECT_EQ(lab.sent("c", rfc::kPath).at(0).find(rfc::kHop)->word(4),
              lab.net->blueprint().links[2].ends[0].interface_id);
  }
}

}  // namespace

}  // namespace swerve::sim
