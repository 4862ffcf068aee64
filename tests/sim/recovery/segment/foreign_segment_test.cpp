// Swerve as a branch or a merge router, among routers that keep to the text of RFC 4873.
#include "tests/sim/played_routers.h"

namespace swerve::sim {

namespace {

// The working LSP runs h b c m t, and its segment b y m.
class ForeignSegment : public testing::Test {
 protected:
  static constexpr const char* kLinks =
      "h-b b-c c-m m-t b-y y-m y-m{unnumbered: true} y-m{unnumbered: true}";

  static RawMessage working_path(PlayedRouters& lab, const std::vector<Bytes>& sero,
                                 std::vector<Object> more = {}) {
    using rfc::ipv4_subobject;
    if (more.empty()) more = {rfc::generalized_request()};
    more.insert(more.end(), {rfc::explicit_route({ipv4_subobject(lab.address("b", "h")),
                                                  ipv4_subobject(lab.address("c", "b")),
                                                  ipv4_subobject(lab.address("m", "c")),
                                                  ipv4_subobject(lab.address("t", "m"))}),
                             {rfc::kSecondaryRoute, 1, rfc::route_of(sero)}});
    return lab.path("h", rfc::session(lab.id("t"), 1, lab.id("h")), rfc::sender(lab.id("h"), 1),
                    more);
  }

  RawMessage recovery_for(const std::vector<Bytes>& after_protection,
                          const std::vector<Object>& more = {}) {
    std::vector<Bytes> sero{rfc::ipv4_subobject(branch.id("b")), rfc::protection_subobject(kAsked)};
    sero.insert(sero.end(), after_protection.begin(), after_protection.end());
    branch.send("h", working_path(branch, sero, more));
    return branch.sent("y", rfc::kPath).at(0);
  }
  std::vector<Bytes> plain_route() const {
    return {rfc::ipv4_subobject(branch.id("y")), rfc::ipv4_subobject(branch.id("m"))};
  }

  static constexpr uint32_t kAsked = rfc::kOnePlusOne | rfc::kProtectingBit | 0x02;
  PlayedRouters branch{kLinks, "b"};
};

TEST_F(ForeignSegment, TheRecoveryLspIsACloneWithTheProtectionOfTheSero) {
  const std::vector<Object> kept{rfc::generalized_request(0x86dd),
                                 {rfc::kPolicyData, 1, rfc::words({8 << 16})},
                                 {249, 9, rfc::words({1})},
                                 rfc::tspec(0, 125e3)};
  const RawMessage recovery = recovery_for(plain_route(), kept);
  EXPECT_THAT(recovery.objects, testing::IsSupersetOf(kept));
  EXPECT_EQ(*recovery.find(rfc::kProtection), rfc::protection(kAsked));
}

TEST_F(ForeignSegment, ItsEndpointIsTheLastAddressOfTheSero) {
  const uint32_t last = branch.address("m", "y");
  EXPECT_EQ(recovery_for({rfc::ipv4_subobject(branch.id("y")), rfc::ipv4_subobject(last)})
                .find(rfc::kSession)
                ->word(0),
            last);
}

TEST_F(ForeignSegment, ItsRouteHasTheLabelsAndInterfacesOfTheSero) {
  const config::Link& twin = branch.net->blueprint().links.back();
  const Bytes far_end = rfc::unnumbered_subobject(branch.id("m"), twin.ends[1].interface_id);
  const Bytes label = rfc::label_subobject(777, 0, 2);
  const RawMessage recovery = recovery_for({rfc::ipv4_subobject(branch.id("y")), far_end, label});
  EXPECT_THAT(rfc::subobjects_of(recovery.find(rfc::kExplicitRoute)->body),
              ElementsAre(testing::_, far_end, label));
}

TEST_F(ForeignSegment, AnSeroMayNameALinkByTheEndThatItLeavesFrom) {
  const config::Link& twin = branch.net->blueprint().links.back();
  const RawMessage recovery =
      recovery_for({rfc::unnumbered_subobject(branch.id("y"), twin.ends[0].interface_id),
                    rfc::ipv4_subobject(branch.id("m"))});
  EXPECT_EQ(rfc::subobjects_of(recovery.find(rfc::kExplicitRoute)->body).back(),
            rfc::unnumbered_subobject(branch.id("m"), twin.ends[1].interface_id));
}

TEST_F(ForeignSegment, ARouterThatRefusesTheExtendedAssociationGetsAPathWithout) {
  const auto is_extended = [](const Object& object) {
    return object.number == rfc::kAssociation && object.ctype == 3;
  };
  const RawMessage first = recovery_for(plain_route());
  ASSERT_TRUE(absl::c_any_of(first.objects, is_extended));
  branch.send(
      "y", {rfc::kPathErr,
            branch.address("y", "b"),
            branch.address("b", "y"),
            {*first.find(rfc::kSession), rfc::error_spec(branch.id("y"), 14 << 16 | 199 << 8 | 3),
             *first.find(rfc::kSenderTemplate), *first.find(rfc::kSenderTspec)}});
  EXPECT_TRUE(absl::c_none_of(branch.sent("y", rfc::kPath).back().objects, is_extended));
}

TEST_F(ForeignSegment, ItMergesHoweverFewSignsOfTheSegmentTheWorkingPathHas) {
  for (const size_t signs : {0, 1, 2}) {
    SCOPED_TRACE(signs);
    PlayedRouters merge(kLinks, "m");
    std::vector<Object> more{rfc::generalized_request(), rfc::notify_request(merge.id("b")),
                             rfc::protection(0)};
    more.resize(1 + signs);
    merge.send("c", merge.path("c", rfc::session(merge.id("t"), 1, merge.id("h")),
                               rfc::sender(merge.id("h"), 1), more));
    merge.send("t", merge.resv("t", merge.sent("t", rfc::kPath).at(0), 1001));
    const RawMessage recovery = merge.path(
        "y", rfc::session(merge.id("m"), 5, merge.id("b")), rfc::sender(merge.id("b"), 9),
        {rfc::generalized_request(), rfc::protection(rfc::kRerouting | rfc::kProtectingBit),
         rfc::association(1, merge.id("h"))});
    merge.send("y", recovery);
    merge.net.fail("c", "m");
    merge.net.run(10min);
    EXPECT_EQ(merge.fate_of("y", merge.label_for("y", recovery)), "to t with 1001");
  }
}

TEST_F(ForeignSegment, ADynamicCloneMayKeepOtherAssociationsAndHaveItsTypeInTheSegmentFlags) {
  constexpr uint32_t kInPlace = 1U << 31;
  PlayedRouters merge(kLinks, "m");
  merge.send("c", merge.path("c", rfc::session(merge.id("t"), 1, merge.id("h")),
                             rfc::sender(merge.id("h"), 1), {rfc::generalized_request()}));
  merge.send("t", merge.resv("t", merge.sent("t", rfc::kPath).at(0), 1001));
  const RawMessage recovery = merge.path(
      "y", rfc::session(merge.id("m"), 5, merge.id("b")), rfc::sender(merge.id("b"), 9),
      {rfc::generalized_request(),
       {rfc::kProtection, 2, rfc::words({rfc::kProtectingBit, kInPlace | rfc::kOnePlusOne})},
       rfc::association(2, merge.id("h")),
       rfc::association(1, merge.id("h"))});
  merge.send("y", recovery);
  merge.net.run(6s);
  EXPECT_EQ(merge.fate_of("y", merge.label_for("y", recovery)), "not-selected");
  merge.net.fail("c", "m");
  merge.net.run(10ms);
  EXPECT_EQ(merge.fate_of("y", merge.label_for("y", recovery)), "to t with 1001");
}

TEST(ForeignGmpls, TheBandwidthIsThePeakRate) {
  PlayedRouters lab("h-b b-t{bandwidth: 100M}", "b");
  lab.send("h",
           lab.path("h", rfc::session(lab.id("t"), 1, lab.id("h")), rfc::sender(lab.id("h"), 1),
                    {rfc::generalized_request(), rfc::tspec(0, 125e6),
                     rfc::explicit_route({rfc::ipv4_subobject(lab.id("b")),
                                          rfc::ipv4_subobject(lab.address("t", "b"))})}));
  EXPECT_EQ(rfc::error_in(lab.sent("h", rfc::kPathErr).at(0)), 1 << 16 | 2);
}

}  // namespace

}  // namespace swerve::sim
