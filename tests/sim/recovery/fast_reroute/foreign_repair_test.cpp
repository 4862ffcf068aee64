// Swerve as b, in a repair among routers that make the other choices of RFC 4090.
#include "tests/sim/played_routers.h"
#include "tests/vendors/habits.h"

namespace swerve::sim {

namespace {

// The protected LSP runs a b c d, and b's bypass round c runs b e d.
class ForeignRepair : public testing::Test, public PlayedRouters {
 protected:
  ForeignRepair() : PlayedRouters("a-b b-c c-d b-e e-d a-f f-b", "b", kNoReversion) {
    react = [this](const std::string& to, const RawMessage& message) {
      if (to == "e" && message.type == rfc::kPath &&
          message.find(rfc::kSession)->word(2) == id("b"))
        net->deliver(net.index("b"), net.interface("b", "e"), resv("e", message, 500).frame());
    };
  }

  Bytes hop(const char* router, const char* from) const {
    return rfc::ipv4_subobject(address(router, from));
  }
  RawMessage path_by(const std::string& via, uint32_t sender, const std::vector<Bytes>& route,
                     std::vector<Object> more = {}) {
    more.insert(more.end(), {rfc::session_attribute(0x17), rfc::explicit_route(route)});
    return path(via, rfc::session(id("d"), 1, id("a")), rfc::sender(sender, 1), more);
  }
  void signal(const std::vector<Bytes>& record) {
    protected_path = path_by("a", id("a"), {hop("b", "a"), hop("c", "b"), hop("d", "c")});
    send("a", protected_path);
    send("c", resv("c", sent("c", rfc::kPath).at(0), 300, {}, record));
  }
  void signal() {
    signal({hop("c", "b"), rfc::label_subobject(300), hop("d", "c"), rfc::label_subobject(400)});
  }
  std::string fate() { return fate_of("a", label_for("a", protected_path)); }
  RawMessage merge_points_resv(uint32_t label) {
    const std::vector<RawMessage> paths = sent("e", rfc::kPath);
    const auto is_tunnelled = [](const RawMessage& one) { return one.link.size() > 14; };
    RawMessage answer = resv("e", *absl::c_find_if(paths, is_tunnelled), label);
    rfc::set_word(answer.find(rfc::kHop)->body, 0, answer.source = id("d"));
    return answer;
  }
  // What a, as a point of repair, sends through its bypass a f b.
  RawMessage tunnelled_path(uint32_t tunnel_id = 1) {
    RawMessage backup = path_by("f", address("a", "f"),
                                {rfc::ipv4_subobject(id("b")), hop("c", "b"), hop("d", "c")});
    rfc::set_word(backup.find(rfc::kHop)->body, 0, id("a"));
    rfc::set_word(backup.find(rfc::kSession)->body, 1, tunnel_id);
    return backup;
  }
  void require_keys_on_f(bool exempts_backups) {
    net->reconfigure(net.index("b"), [&](config::Node& node) {
      for (const char* neighbor : {"e", "f"})
        node.interfaces[index_of(net.interface("b", neighbor))].integrity = {config::Hmac::md5,
                                                                             {{0, "secret", true}}};
      node.rsvp.unsigned_backups = exempts_backups;
    });
  }
  size_t sides() { return net.states("b", "blue").at(0)->upstreams.size(); }

  RawMessage protected_path;
};

TEST_F(ForeignRepair, ItOutlivesConvergenceWithNoNodeIdsRecorded) {
  net->database_follows_links = true;
  signal();
  net->kill(net.index("c"));
  net.run(2s);
  send("e", merge_points_resv(400));
  net.run(10min);
  EXPECT_EQ(fate(), "to e with 500 400");
}

TEST_F(ForeignRepair, AnUnknownSubobjectDoesNotHideTheLabel) {
  signal({hop("c", "b"), rfc::label_subobject(300), hop("d", "c"), rfc::words({0xc5080000, 0}),
          rfc::label_subobject(400)});
  net.fail("b", "c");
  EXPECT_EQ(fate(), "to e with 500 400");
}

TEST_F(ForeignRepair, ALabelThatIsNotGlobalIsAskedForThroughTheBypassBeforeTheFailure) {
  signal({hop("c", "b"), rfc::label_subobject(300), hop("d", "c"), rfc::label_subobject(400, 0)});
  EXPECT_FALSE(net.states("b", "blue").at(0)->backup()->node);
  send("e", merge_points_resv(444));
  net.fail("b", "c");
  EXPECT_EQ(fate(), "to e with 500 444");
}

TEST_F(ForeignRepair, TheLinkStaysProtectedWhileTheMergePointDoesNotAnswer) {
  signal({hop("c", "b"), rfc::label_subobject(300), hop("d", "c"), rfc::label_subobject(400, 0)});
  net.run(1min);
  net.fail("b", "c");
  EXPECT_EQ(fate(), "to e with 500 300");
}

TEST_F(ForeignRepair, APathErrThroughTheBypassIsPassedOnAndEndsNoRepair) {
  signal();
  net.fail("b", "c");
  net.run(10ms);
  const RawMessage answer = merge_points_resv(400);
  send("e", answer);
  send("e", {rfc::kPathErr,
             id("d"),
             answer.destination,
             {*answer.find(rfc::kSession),
              rfc::error_spec(id("d"), 1 << 16 | 2),
              {rfc::kSenderTemplate, 7, answer.find(rfc::kFilterSpec)->body}}});
  EXPECT_EQ(rfc::error_in(sent("a", rfc::kPathErr).back()), 1 << 16 | 2);
  EXPECT_EQ(fate(), "to e with 500 400");
}

TEST_F(ForeignRepair, AnLspDoesNotMergeIntoItsOwnBackup) {
  send("f", tunnelled_path());
  signal();
  EXPECT_EQ(sent("c", rfc::kPath).back().find(rfc::kSenderTemplate)->word(0), id("a"));
}

TEST_F(ForeignRepair, AnUnsignedPathNeverTakesThePlaceOfTheSignedOne) {
  signal();
  require_keys_on_f(true);
  RawMessage forged = tunnelled_path();
  *forged.find(rfc::kSenderTemplate) = rfc::sender(id("a"), 1);
  *forged.find(rfc::kSenderTspec) = rfc::tspec(1e9, 1e9);
  send("f", forged);
  protected_path.type = rfc::kPathTear;
  send("a", protected_path);
  EXPECT_EQ(sides(), 1);
  EXPECT_EQ(net.reserved("b", "c"), 1);
}

TEST_F(ForeignRepair, ADetourThatTurnsBackMayHaveTheUpstreamHopsInItsRecordedRoute) {
  signal();
  const Object record = rfc::record_route({hop("c", "b"), hop("b", "c"), hop("a", "b")});
  const std::vector<Bytes> route{hop("b", "c"), hop("e", "b"), hop("d", "e")};
  forget();
  send("c",
       path_by("c", id("a"), route, {record, {rfc::kDetour, 7, rfc::words({id("c"), id("d")})}}));
  send("c", path_by("c", id("c"), route, {record}));
  EXPECT_THAT(sent("c", rfc::kPathErr), IsEmpty());
  EXPECT_THAT(sent("e", rfc::kPath), SizeIs(2));
}

TEST_F(ForeignRepair, ADetourThatComesRoundAgainIsALoop) {
  signal();
  send("c",
       path_by("c", id("c"), {hop("b", "c"), hop("e", "b")},
               {rfc::record_route({hop("c", "b"), hop("b", "c"), hop("c", "b"), hop("b", "c")})}));
  EXPECT_EQ(rfc::error_in(sent("c", rfc::kPathErr).at(0)), 24 << 16 | 7);
}

TEST_F(ForeignRepair, TheResvOfARepairThatTurnsBackIsNoLoop) {
  signal({hop("c", "b"), hop("b", "c"), hop("e", "b"), hop("d", "e")});
  EXPECT_EQ(fate(), "to c with 300");
}

TEST_F(ForeignRepair, ABackupFromANeighbourMergesAlthoughItKeepsItsFlags) {
  signal();
  const RawMessage backup =
      path_by("f", address("a", "f"), {hop("b", "f"), hop("c", "b"), hop("d", "c")});
  send("f", backup);
  EXPECT_EQ(label_for("f", backup), label_for("a", protected_path));
  EXPECT_THAT(sent("c", rfc::kPath), SizeIs(1));
}

TEST_F(ForeignRepair, AnUnsignedBackupIsRefusedByDefault) {
  signal();
  require_keys_on_f(false);
  send("f", tunnelled_path());
  EXPECT_EQ(sides(), 1);
}

TEST_F(ForeignRepair, WithAnExplicitNoneAnUnsignedBackupMerges) {
  signal();
  require_keys_on_f(true);
  send("f", tunnelled_path());
  EXPECT_EQ(sides(), 2);
}

TEST_F(ForeignRepair, WithAnExplicitNoneAnUnsignedPathMakesNoLsp) {
  signal();
  require_keys_on_f(true);
  send("f", tunnelled_path(2));
  send("f", path_by("f", address("a", "f"), {hop("b", "f"), hop("c", "b"), hop("d", "c")}));
  EXPECT_EQ(net.discards("b", rsvp::Discard::bad_integrity), 2);
  EXPECT_THAT(net.states("b", "blue"), SizeIs(1));
  EXPECT_EQ(sides(), 1);
}

TEST_F(ForeignRepair, WithAnExplicitNoneTheMergePointsUnsignedResvCounts) {
  signal();
  require_keys_on_f(true);
  net.fail("b", "c");
  net.run(10ms);
  const RawMessage answer = merge_points_resv(401);
  send("e", answer);
  EXPECT_EQ(fate(), "to e with 500 401");
}

TEST(ForeignRing, EachVendorsRepairLastsWhereverItStands) {
  using vendors::Vendor;
  for (const Vendor vendor : {Vendor::cisco, Vendor::juniper, Vendor::nokia, Vendor::freertr}) {
    for (size_t place = 0; place < 4; ++place) {
      SCOPED_TRACE(absl::StrCat(vendors::kVendorNames[static_cast<size_t>(vendor)], " at ", place));
      Scenario net("a-b b-c c-d d-e e-f f-a", kNoReversion);
      net.recording = false;
      net->database_follows_links = true;
      std::vector<Vendor> makers(net->size());
      makers[place] = vendor;
      const vendors::MixedNetwork mixed(*net, makers);
      for (const std::string method : {"facility", "one-to-one"})
        net.signal(absl::StrCat("name: ", method,
                                ", from: a, to: d, path: [b, c, d], protection: ", method),
                   5s);
      net.fail("b", "c");
      net.run(10min);
      for (const char* lsp : {"facility", "one-to-one"})
        EXPECT_THAT(net.route(lsp), testing::EndsWith("d")) << net.describe(lsp);
      EXPECT_THAT(mixed.refusals(), IsEmpty());
    }
  }
}

}  // namespace

}  // namespace swerve::sim
