// RFC 3473, but for its restart.
#include "dataplane/forward/headers.h"
#include "tests/sim/scenario.h"

namespace swerve::sim {
namespace {

using config::AdminState;
using wire::AdminStatus;
using wire::AnyLabel;
using wire::LabelSet;
using wire::Subobject;
namespace errors = wire::errors;

wire::Message generalized_path(Scenario& net, const std::string& tail) {
  wire::Message path = foreign_path(net, "a", "b", tail);
  path.path.label_request->generalized = true;
  return path;
}

uint32_t label_at(Scenario& net, const std::string& router, const std::string& lsp = "blue") {
  return net.states(router, lsp).at(0)->in_label.value().value;
}

TEST(Gmpls, AnLspHasAGeneralizedRequestAndLabelsAndGoesHopByHop) {
  Scenario net("a-b b-c");
  net.signal("name: blue, from: a, to: c, gmpls: true");
  EXPECT_EQ(net.route("blue"), "a b c");
  const Seen path = net.sent("b", "c", MessageType::path).at(0);
  EXPECT_TRUE(path.message.path.label_request->generalized);
  EXPECT_EQ(path.ip.destination, net.address("c", "b"));
  EXPECT_FALSE(path.ip.router_alert);
  EXPECT_EQ(net.sent("c", "b", MessageType::resv).at(0).message.flows.at(0).generalized_label,
            AnyLabel::of({label_at(net, "c")}, true));
  net.remove("blue");
  EXPECT_THAT(net.leftovers(), IsEmpty());
}

TEST(Gmpls, EachPathThatCannotBeServedGetsItsError) {
  const auto more = [](wire::Message& path) -> wire::Extensions& {
    return path.path.extensions.edit();
  };
  const auto route = [](wire::Message& path, const std::vector<Subobject>& hops) {
    path.path.explicit_route = wire::ExplicitRoute(hops);
  };
  Scenario net("a-b{labels: [100, 199]} b-c");
  const Subobject b = Subobject::of(net.address("b", "a"));
  const Subobject c = Subobject::of(net.address("c", "b"));
  const Subobject label = Subobject::of(Label{500}, true);
  const std::vector<std::pair<wire::Error, std::function<void(wire::Message&)>>> cases{
      {errors::kUnsupportedEncoding, [](auto& path) { path.path.label_request->encoding = 8; }},
      {errors::kSwitchingType, [](auto& path) { path.path.label_request->switching = 150; }},
      {errors::kUnsupportedL3pid, [](auto& path) { path.path.label_request->l3pid = 33; }},
      {errors::kLabelSet,
       [&](auto& path) {
         more(path).label_sets = {{.labels = {99, 200}}};
       }},
      {errors::kLabelSet,
       [&](auto& path) {
         more(path).label_sets = {{.action = LabelSet::Action::include_range, .labels = {100}}};
       }},
      {errors::kLabelSet,
       [&](auto& path) {
         more(path).label_sets = {{.label_type = 3, .labels = {1, 100, 101}}};
       }},
      {errors::kUnacceptableLabel,
       [&](auto& path) {
         more(path).upstream_label = {3, {1, 2, 3}};
       }},
      {errors::kUnacceptableLabel,
       [&](auto& path) {
         more(path).upstream_label = {2, {200}};
       }},
      {errors::kUnsupportedLinkProtection,
       [&](auto& path) {
         more(path).protection = wire::Protection::of_links(0x10);
         route(path, {b, c});
       }},
      {errors::kBadStrictNode,
       [&](auto& path) {
         route(path, {label, b, c});
       }},
      {errors::kBadExplicitRoute,
       [&](auto& path) {
         route(path, {b, c, label, label});
       }},
      {errors::kBadExplicitRoute,
       [&](auto& path) {
         route(path, {b, c, Subobject::of(Label{500}, true, true)});
       }},
      {errors::kBadExplicitRoute,
       [&](auto& path) {
         route(path, {b, Subobject::of(net.id("c"), true), label});
       }},
      {errors::kBadExplicitRoute,
       [&](auto& path) {
         path.hop->link = {net.address("a", "b")};
         route(path, {Subobject::of(net.address("b", "c")), c});
       }},
  };
  uint16_t tunnel_id = 0;
  for (const auto& [error, spoil] : cases) {
    SCOPED_TRACE(tunnel_id);
    wire::Message path = generalized_path(net, "c");
    path.session->tunnel_id = ++tunnel_id;
    spoil(path);
    net.forget();
    net.send("a", "b", path);
    EXPECT_THAT(net.errors("b", "a"), ElementsAre(error));
  }
}

TEST(Labels, TheChoiceKeepsToListsAndRangesOfBothKinds) {
  using enum LabelSet::Action;
  Scenario net("a-b{labels: [100, 199]}");
  wire::Message path = generalized_path(net, "b");
  path.path.extensions.edit().label_sets = {{include_range, 2, {0, 103}},
                                            {exclude_range, 2, {100, 102}},
                                            {include_list, 2, {150}},
                                            {exclude_list, 2, {103}}};
  net.send("a", "b", path);
  EXPECT_EQ(label_at(net, "b", "foreign"), 150);
}

TEST(Labels, ASuggestionIsTakenIfItIsFreeAndIgnoredIfItIsWrong) {
  Scenario net("a-b b-c");
  net.signal("name: blue, from: a, to: c, suggested-label: 77");
  net.signal("name: red, from: a, to: c, suggested-label: 77");
  EXPECT_EQ(label_at(net, "b"), 77);
  EXPECT_NE(label_at(net, "c"), 77);
  EXPECT_NE(label_at(net, "b", "red"), 77);
  EXPECT_EQ(net.route("red"), "a b c");
  wire::Message path = generalized_path(net, "b");
  path.path.extensions.edit().suggested_label = {99, {1, 2}};
  net.send("a", "b", path);
  EXPECT_TRUE(net.states("b", "foreign").at(0)->in_label);
}

TEST(Labels, AnExplicitRouteSetsThemAndTheRecordedRouteHasBothDirections) {
  Scenario net("a-b b-c");
  const std::string blue =
      "name: blue, from: a, to: c, bidirectional: true, path: [{strict: b, label: 100}, {strict: "
      "c, label: 200, upstream-label: 201}]";
  net.signal(blue);
  EXPECT_EQ(label_at(net, "b"), 100);
  EXPECT_EQ(label_at(net, "c"), 200);
  const wire::PathObjects path = net.sent("b", "c", MessageType::path).at(0).message.path;
  EXPECT_THAT(path.explicit_route->subobjects(), SizeIs(1));
  EXPECT_THAT(path.extensions->label_sets, ElementsAre(LabelSet{.labels = {200}}));
  EXPECT_EQ(path.extensions->upstream_label, AnyLabel::of({201}, true));
  const std::vector<Subobject> recorded =
      net.tunnel("blue").carrier()->route_onward()->subobjects();
  EXPECT_EQ(recorded[recorded.size() - 2].value, 200);
  EXPECT_TRUE(recorded.back().is_upstream_label() && recorded.back().value == 201);
  // Two LSPs cannot have one label, so a change is break-before-make.
  net.signal(blue + ", bandwidth: 1M", 3s);
  EXPECT_EQ(net.reserved("b", "c"), 1);
  EXPECT_EQ(label_at(net, "c"), 200);
}

TEST(Labels, ARefusedUpstreamLabelIsReplacedByAnAcceptableOne) {
  Scenario net("a-b b-c");
  net->reconfigure(net.index("c"), [](config::Node& c) {
    c.interfaces[0].labels = {{500}, {509}};
  });
  net.signal("name: blue, from: a, to: c, bidirectional: true");
  EXPECT_THAT(net.errors("c", "b"), ElementsAre(errors::kUnacceptableLabel));
  EXPECT_THAT(net.errors("b", "a"), IsEmpty());
  EXPECT_EQ(rsvp::gmpls_of(*net.states("b", "blue").at(0)).upstream_label(), Label{500});
  EXPECT_EQ(net.route_reverse("blue"), "c b a");
}

TEST(Labels, ARefusedLabelIsReplacedByAnAcceptableOne) {
  Scenario net("a-b");
  net.signal("name: blue, from: a, to: b, gmpls: true");
  const Seen resv = net.sent("b", "a", MessageType::resv).at(0);
  wire::Message refusal{.header = {MessageType::resv_err},
                        .session = resv.message.session,
                        .hop = wire::Hop{net.address("a", "b")},
                        .error = wire::ErrorSpec{net.id("a"), 0, errors::kUnacceptableLabel},
                        .style = resv.message.style,
                        .flows = resv.message.flows};
  refusal.path.extensions.edit().acceptable_labels = {{.labels = {42}}};
  net.send("a", "b", refusal);
  EXPECT_EQ(net.tunnel("blue").carrier()->reservation->label, Label{42});
  EXPECT_EQ(net.route("blue"), "a b");
}

TEST(Labels, EachResvThatCannotBeUsedGetsItsError) {
  Scenario net("a-b{labels: [100, 199]}");
  net->kill_control(net.index("b"));
  net.signal("name: blue, from: a, to: b, gmpls: true", 10ms);
  const auto answer = [&](const AnyLabel& label, bool plain_too = false) {
    wire::Message resv = foreign_resv(net, net.sent("a", "b", MessageType::path).back(), {150});
    if (!plain_too) resv.flows[0].label.reset();
    resv.flows[0].generalized_label = label;
    net.send("b", "a", resv);
  };
  answer({2, {150}}, true);
  EXPECT_EQ(net.discards("a", rsvp::Discard::malformed), 1);
  answer({2, {200}});
  EXPECT_THAT(
      net.sent("a", "b", MessageType::resv_err).at(0).message.path.extensions->acceptable_labels,
      ElementsAre(LabelSet{LabelSet::Action::include_range, 2, {100, 199}}));
  answer({3, {1, 100, 110}});
  EXPECT_THAT(net.errors("a", "b", MessageType::resv_err),
              ElementsAre(errors::kLabelAllocationFailure, errors::kLabelAllocationFailure));
}

TEST(Labels, ThePenultimateHopDoesNotPopAPayloadThatItDoesNotKnow) {
  Scenario net("a-b b-c");
  net->kill_control(net.index("c"));
  wire::Message path = generalized_path(net, "c");
  path.path.label_request->l3pid = 33;
  net.send("a", "b", path);
  net.send("c", "b", foreign_resv(net, net.sent("b", "c", MessageType::path).at(0), kImplicitNull));
  EXPECT_THAT(net.errors("b", "c", MessageType::resv_err), ElementsAre(errors::kUnacceptableLabel));
}

TEST(Labels, APlainLspKeepsToItsInterfacesRangeAndAFullRangeIsAnError) {
  Scenario net("a-b{labels: [100, 100]} b-c");
  net.signal("name: blue, from: a, to: c");
  net.signal("name: red, from: a, to: c");
  EXPECT_EQ(label_at(net, "b"), 100);
  EXPECT_THAT(net.tunnel("red").reason(), HasSubstr("no label could be allocated"));
}

TEST(Bidirectional, BothWaysAreForwardedAndAdmittedAndMoveWithoutLoss) {
  for (const char* family : {"", "family: ipv6\n"}) {
    Scenario net("a-b b-c a-d d-c", family);
    net.signal("name: blue, from: a, to: c, bidirectional: true, bandwidth: 6G, path: [b]");
    EXPECT_EQ(net.route_reverse("blue"), "c b a");
    EXPECT_EQ(net.reserved("b", "a") + net.reserved("c", "b"), 12'000);
    net.signal("name: red, from: c, to: a, bandwidth: 6G, path: [b]");
    EXPECT_EQ(net.route("red"), "c: lsp-down");
    for (const char* change : {"bandwidth: 7G, path: [b]", "path: [d]"}) {
      net.signal(std::string("name: blue, from: a, to: c, bidirectional: true, ") + change, 0s);
      net.run_without_loss("blue", 2s);
    }
    EXPECT_EQ(net.route_reverse("blue"), "c d a");
    net.remove("red");
    net.remove("blue");
    EXPECT_THAT(net.leftovers(), IsEmpty());
  }
}

TEST(Bidirectional, AnUpstreamLabelForwardsFromTheMomentThatItIsSent) {
  Scenario net("a-b b-c");
  size_t checked = 0;
  net.filter = [&](const Seen& seen) {
    const std::optional<AnyLabel>& label = seen.message.path.extensions->upstream_label;
    for (const ipc::Entry& entry : net->node(net.index(seen.from)).forwarder->entries())
      checked += label && entry.label == label->for_packets() ? 1 : 0;
    return true;
  };
  net.signal("name: blue, from: a, to: c, bidirectional: true");
  EXPECT_EQ(checked, net.sent("a", "b", MessageType::path).size() +
                         net.sent("b", "c", MessageType::path).size());
}

TEST(Bidirectional, TheHigherNodeIdWinsAContentionForBandwidthOrForALabel) {
  for (const char* link : {"a-b{bandwidth: 1G}", "a-b{labels: [100, 100]}"}) {
    Scenario net(link);
    net.signal("name: blue, from: a, to: b, bidirectional: true, bandwidth: 1G", 0s);
    net.signal("name: red, from: b, to: a, bidirectional: true, bandwidth: 1G", 100ms);
    ASSERT_GT(net.address("b", "a"), net.address("a", "b"));
    EXPECT_EQ(net.errors("b", "a").at(0), errors::kLabelAllocationFailure);
    EXPECT_THAT(net.errors("a", "b"), IsEmpty());
    EXPECT_EQ(net.route("red") + ", " + net.route_reverse("red"), "b a, a b");
    EXPECT_EQ(net.route("blue"), "a: lsp-down");
  }
}

TEST(Notify, OneEventMakesOneMessageForEachEndAndALostOneIsSentAgain) {
  Scenario net("a-b b-c c-d d-e e-f");
  for (const char* name : {"blue", "red", "green"})
    net.signal(std::string("from: a, to: f, gmpls: true, name: ") + name);
  net.signal("name: plain, from: a, to: f");
  bool lost = false;
  net.filter = [&](const Seen& seen) {
    return seen.message.header.type != MessageType::notify || seen.to != "a" ||
           std::exchange(lost, true);
  };
  net.fail("c", "d");
  net.run(700ms);
  const auto about_all = [](const Seen& seen) { return seen.message.notified.size() == 3; };
  std::vector<Seen> up = net.sent("b", "a", MessageType::notify);
  std::erase_if(up, std::not_fn(about_all));
  ASSERT_GE(up.size(), 2);
  EXPECT_EQ(std::count_if(up.begin(), up.end(),
                          [&](const Seen& seen) {
                            return seen.message.message_id == up[0].message.message_id;
                          }),
            2);
  EXPECT_EQ(up[0].ip.destination, net.id("a"));
  EXPECT_FALSE(up[0].ip.router_alert);
  const std::vector<Seen> down = net.sent("e", "f", MessageType::notify);
  ASSERT_THAT(down, SizeIs(1));
  EXPECT_TRUE(about_all(down[0]) && down[0].message.notified[0].downstream);
}

TEST(Notify, ItAloneTellsTheHeadEnd) {
  Scenario net("a-b b-c c-d a-e{metric: 50} e-d");
  net.signal("name: blue, from: a, to: d, gmpls: true");
  net.filter = [](const Seen& seen) { return seen.message.header.type != MessageType::path_err; };
  net.fail("c", "d");
  net.run(20ms);
  EXPECT_EQ(net.route("blue"), "a e d");
}

TEST(PathStateRemoved, EachRouterThatPassesTheFlagOnHasRemovedItsState) {
  Scenario net("a-b b-c c-d");
  net.signal("name: blue, from: a, to: d, gmpls: true, path: [b, c, d]");
  net.fail("c", "d");
  net.run(500us);
  EXPECT_TRUE(net.sent("b", "a", MessageType::path_err).at(0).message.error->state_removed());
  EXPECT_THAT(net.states("b", "blue"), IsEmpty());
  net.run(500us);
  EXPECT_THAT(net.sent("b", "c", MessageType::path_tear), IsEmpty());
}

TEST(LinkProtection, ThePathKeepsToLinksThatHaveIt) {
  Scenario net("a-b a-c{link-protection: 1+1} c-b{link-protection: enhanced}");
  net.signal("name: blue, from: a, to: b, link-protection: [1+1, enhanced]");
  EXPECT_EQ(net.route("blue"), "a c b");
  net.signal("name: red, from: a, to: b, link-protection: shared");
  EXPECT_THAT(net.tunnel("red").reason(), HasSubstr("link protection"));
}

void set_admin(Scenario& net, const std::string& router, AdminState state, Duration wait = 1s) {
  net->tell(net.index(router),
            [=](Router& told) { EXPECT_TRUE(told.set_admin("blue", state).ok()); });
  net.run(wait);
}

TEST(AdminStatus, DownAndTestingStopTheTrafficAndKeepTheLabels) {
  Scenario net("a-b b-c");
  net.signal("name: blue, from: a, to: c, bidirectional: true");
  const uint32_t label = label_at(net, "b");
  for (const auto& [router, state, bit] : {std::tuple{"a", AdminState::down, AdminStatus::kDown},
                                           {"b", AdminState::testing, AdminStatus::kTesting},
                                           {"c", AdminState::down, AdminStatus::kDown}}) {
    net.forget();
    set_admin(net, router, state);
    EXPECT_EQ(net.sent("b", "c", MessageType::path).back().message.path.extensions->admin().bits,
              AdminStatus::kReflect | bit);
    EXPECT_EQ(net.sent("b", "a", MessageType::resv).back().message.path.extensions->admin().bits,
              bit);
    for (const Seen& seen : net.sent("b", "a", MessageType::notify))
      EXPECT_EQ(seen.message.notified.at(0).admin_status->bits, bit);
    EXPECT_EQ(net.route("blue") + ", " + net.route_reverse("blue"), "a: lsp-down, c: lsp-down");
    set_admin(net, router, AdminState::up);
    EXPECT_EQ(net.route("blue") + ", " + net.route_reverse("blue"), "a b c, c b a");
    EXPECT_EQ(label_at(net, "b"), label);
  }
}

TEST(AdminStatus, APlainLspThatIsDownIsTornDown) {
  Scenario net("a-b b-c");
  net.signal("name: blue, from: a, to: c");
  EXPECT_FALSE(net.router("b").set_admin("blue", AdminState::down).ok());
  set_admin(net, "a", AdminState::down);
  EXPECT_THAT(net.leftovers(), IsEmpty());
  set_admin(net, "a", AdminState::up);
  EXPECT_EQ(net.route("blue"), "a b c");
}

TEST(GracefulDeletion, AnyRouterCanStartItAndThePathTearComesLast) {
  Scenario net("a-b b-c");
  net.signal("name: blue, from: a, to: c, gmpls: true");
  for (const char* router : {"a", "b", "c"}) {
    net.forget();
    set_admin(net, router, AdminState::deleted, 60s);
    const Seen resv = net.sent("b", "a", MessageType::resv).back();
    EXPECT_TRUE(resv.message.path.extensions->admin().has(AdminStatus::kDeleting));
    const Duration delay = net.sent("a", "b", MessageType::path_tear).at(0).time - resv.time;
    EXPECT_TRUE(delay > 0s && delay < 1ms);
    EXPECT_THAT(net.leftovers(), IsEmpty());
    set_admin(net, "a", AdminState::up);
    EXPECT_EQ(net.route("blue"), "a b c");
  }
}

TEST(GracefulDeletion, WhoeverStartsItGivesUpWaitingAfterThirtySeconds) {
  for (const auto& [router, lost] :
       {std::pair{"a", MessageType::resv}, {"b", MessageType::notify}}) {
    Scenario net("a-b b-c");
    net.signal("name: blue, from: a, to: c, gmpls: true");
    net.filter = [lost = lost](const Seen& seen) { return seen.message.header.type != lost; };
    set_admin(net, router, AdminState::deleted, 29s);
    EXPECT_THAT(net.states("c", "blue"), SizeIs(1));
    net.run(2s);
    EXPECT_THAT(net.leftovers(), IsEmpty());
  }
}

TEST(ControlChannel, SignallingTakesItAndItsLossDoesNotTouchTheTraffic) {
  for (const auto& [link, family] :
       {std::pair{"", ""}, {", unnumbered: true", ""}, {"", "family: ipv6\n"}}) {
    Scenario net(std::string("a-b b-c{control-channel: true") + link + "} c-d", family);
    net.signal("name: blue, from: a, to: d, bidirectional: true", 5s);
    const config::ControlChannel channel =
        *net->node(net.index("b")).config.interfaces[1].control_channel;
    const Seen path = net.sent("b", "c", MessageType::path).at(0);
    EXPECT_EQ(path.ip.destination, channel.peer);
    EXPECT_EQ(path.message.hop->address, channel.local);
    EXPECT_EQ(path.message.hop->link.value().router_id, net.address("b", "c"));
    EXPECT_EQ(net.sent("c", "b", MessageType::resv).at(0).message.hop->link,
              path.message.hop->link);
    net->management_up = false;
    net.run_without_loss("blue", 500s);
    EXPECT_EQ(net.sent("b", "c", MessageType::hello).back().message.hello->destination_instance, 0);
    net->management_up = true;
    net.run_without_loss("blue", 400s);
    net.remove("blue");
    EXPECT_THAT(net.leftovers(), IsEmpty());
  }
}

TEST(ControlChannel, AnErrorNamesItsLink) {
  Scenario net("a-b b-c{control-channel: true}");
  net.signal("name: blue, from: a, to: c, gmpls: true");
  net.fail("b", "c");
  net.run(1ms);
  EXPECT_EQ(net.sent("b", "a", MessageType::path_err).at(0).message.error->link,
            wire::UnnumberedLink{net.address("b", "c")});
}

}  // namespace
}  // namespace swerve::sim
