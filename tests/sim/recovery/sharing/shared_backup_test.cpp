// draft-kini-rsvp-lsp-restoration, and the bandwidth that backups share.
#include <random>

#include "tests/sim/scenario.h"

namespace swerve::sim {
namespace {

// Two working paths, a-b-d and h-i-k, whose backups meet on e-f.
const std::string kTwoBows = "a-e e-f f-d h-e f-k ";

void signal_both(Scenario& net, const std::string& against) {
  net.signal(
      "name: blue, from: a, to: d, bandwidth: 1G, path: [b, d], protection: {method: "
      "shared-backup, against: " +
      against + "}");
  net.signal(
      "name: red, from: h, to: k, bandwidth: 2G, path: [i, k], protection: {method: shared-backup, "
      "against: " +
      against + "}");
}

TEST(SharedBackup, ANotifyAboutItNamesTheActiveLsp) {
  const wire::BackupInformation identity{
      .active_session = wire::Session{IpAddress::v4(1), 0, 2, IpAddress::v4(3)},
      .active_sender = wire::Sender{IpAddress::v4(3), 0, 4}};
  wire::PathObjects path{.sender = identity.active_sender, .tspec = wire::TokenBucket()};
  path.extensions.edit().backup = identity;
  const Bytes notify =
      wire::encode_objects({.notified = {rsvp::notified_for(*identity.active_session, path)}});
  ByteWriter objects;
  write(objects, identity);
  EXPECT_FALSE(std::ranges::search(notify, objects.view()).empty());
}

TEST(SharedBackup, ItsPathSaysWhatItProtectsInObjectsThatAnyRouterPassesOn) {
  for (const char* family : {"", "family: ipv6\n"}) {
    Scenario net(kTwoBows + "a-b{srlgs: [7]} b-d", family);
    net->reconfigure(net.index("e"), [](config::Node& e) { e.rsvp.enterprise = 1; });
    net.signal(
        "name: blue, from: a, to: d, bandwidth: 1G, protection: {method: shared-backup, against: "
        "[links, nodes, srlgs, {nodes: [b], links: [[a, b]], srlgs: [7]}]}");
    const wire::Message active = net.sent("b", "d", MessageType::path).back().message;
    EXPECT_EQ(active.path.extensions->backup->standby, false);
    EXPECT_THAT(active.path.extensions->backup->failures.at(0).route.subobjects(), SizeIs(2));
    const wire::Message backup = net.sent("f", "d", MessageType::path).back().message;
    const wire::BackupInformation& information = *backup.path.extensions->backup;
    EXPECT_EQ(information.standby, true);
    EXPECT_EQ(information.active_session, active.session);
    EXPECT_EQ(information.active_sender, active.path.sender);
    EXPECT_THAT(information.active_route->subobjects(),
                ElementsAre(wire::Subobject::of(net.address("b", "a")),
                            wire::Subobject::of(net.address("d", "b"))));
    ASSERT_THAT(information.failures, SizeIs(4));
    EXPECT_TRUE(information.failures[2].entities.at(0).every);
    EXPECT_THAT(information.failures[3].entities, SizeIs(3));
    EXPECT_FALSE(backup.path.label_request->generalized || backup.path.extensions->protection);
    net.fail("b", "d");
    net.run(5ms);
    EXPECT_EQ(net.route("blue"), "a e f d");
    EXPECT_EQ(net.sent("f", "d", MessageType::path).back().message.path.extensions->backup->standby,
              false);
    net.remove("blue");
    EXPECT_EQ(net.sent("a", "e", MessageType::path_tear).back().message.path.extensions->backup,
              information.identity());
  }
}

TEST(SharedBackup, ALinkReservesTheMostThatOneCoveredFailureWouldMove) {
  const std::string apart = kTwoBows + "a-b{srlgs: [7]} b-d h-i{srlgs: [7]} i-k";
  for (const auto& [against, megabits, why] :
       {std::tuple{"links", 2000, "link h-i"},
        {"nodes", 2000, "router i"},
        {"[links, srlgs]", 3000, "SRLG 7"},
        {"[{nodes: [b, i]}]", 3000, "router b and router i"}}) {
    Scenario net(apart);
    signal_both(net, against);
    EXPECT_EQ(net.reserved("e", "f"), megabits) << against;
    const Router& router = net.router("e");
    EXPECT_EQ(te::describe(router.database(),
                           router.admission().backups(net.interface("e", "f")).deciding_failure()),
              why);
  }
}

TEST(SharedBackup, TheSharingFollowsActivationReversionAndChangesOfTheActiveLsp) {
  Scenario net(kTwoBows + "a-b b-d h-i i-k a-h{metric: 50} i-d{metric: 50}",
               "defaults: {rsvp: {reoptimize: never}}");
  signal_both(net, "links");
  net.fail("b", "d");
  net.run(1s);
  EXPECT_EQ(net.reserved("e", "f"), 3000);
  net.restore("b", "d");
  net.run_without_loss("blue", 7s);
  EXPECT_EQ(net.reserved("e", "f"), 2000);
  net.signal(
      "name: blue, from: a, to: d, bandwidth: 3G, path: [h, i, d], protection: {method: "
      "shared-backup, segments: [[a, e, f, d]]}",
      2s);
  EXPECT_EQ(net.reserved("e", "f"), 5000);
  net.remove("red");
  EXPECT_EQ(net.reserved("e", "f"), 3000);
}

TEST(SharedBackup, ASharerThatLosesItsCoverFindsAnother) {
  Scenario net("a-e e-f{bandwidth: 2G} f-d h-e f-k a-b b-d h-i i-k h-x{metric: 40} x-k");
  signal_both(net, "links");
  net.fail("b", "d");
  net.run(100ms);
  EXPECT_EQ(net.route("blue"), "a e f d");
  net.fail("i", "k");
  net.run(5ms);
  EXPECT_EQ(net.route("red"), "h x k");
}

TEST(SharedBackup, TheHeadEndTakesALongerWayThatAddsNothing) {
  Scenario net("a-b b-d a-c c-e a-x x-y y-d y-z z-e a-w{metric: 15} w-e");
  net.signal("name: blue, from: a, to: d, bandwidth: 1G, protection: shared-backup");
  net.signal(
      "name: green, from: a, to: e, bandwidth: 1G, path: [w], protection: {method: shared-backup, "
      "segments: [[a, x, y, z, e]]}");
  net.signal("name: red, from: a, to: e, bandwidth: 1G, protection: shared-backup");
  EXPECT_EQ(net.recovery_at("a", "red")->adjacency->neighbor.address, net.address("x", "a"));
  EXPECT_EQ(net.reserved("a", "x"), 1000);
}

TEST(SharedBackup, TheShortestPathIsNotTakenWhereItIsATrap) {
  Scenario net("a-b b-c c-d a-x{metric: 30} x-c b-y{metric: 30} y-d");
  net.signal("name: blue, from: a, to: d, protection: shared-backup");
  EXPECT_NE(net.route("blue"), "a b c d");
  EXPECT_TRUE(net.recovery_at("a", "blue"));
}

TEST(SharedBackup, LocalBackupsGoRoundEachLinkOrRouter) {
  Scenario net("a-b b-c c-d a-x x-b x-c b-y y-d y-c", "defaults: {rsvp: {reoptimize: never}}");
  net.signal(
      "name: blue, from: a, to: d, path: [b, c, d], protection: {method: shared-backup, segments: "
      "dynamic, against: [links, nodes]}");
  EXPECT_EQ(net.recovery_at("a", "blue")->session.endpoint, net.id("c"));
  EXPECT_EQ(net.recovery_at("c", "blue")->session.endpoint, net.id("d"));
  net->kill(net.index("c"));
  net.run(5ms);
  EXPECT_EQ(net.route("blue"), "a b y d");
}

TEST(SharedBackup, BypassesThatGuaranteeBandwidthShareToo) {
  Scenario net(kTwoBows + "a-d h-k");
  net.signal(
      "name: blue, from: a, to: d, bandwidth: 1G, protection: {method: facility, bandwidth: true}");
  net.signal(
      "name: red, from: h, to: k, bandwidth: 2G, protection: {method: facility, bandwidth: true}");
  EXPECT_EQ(net.reserved("e", "f"), 2000);
  net.fail("a", "d");
  net.run(100ms);
  EXPECT_EQ(net.reserved("e", "f"), 3000);
}

TEST(BackupBook, AfterAnyChangesItNeedsWhatABruteForceCountDoes) {
  for (uint64_t seed = 0; seed < 20; ++seed) {
    std::mt19937_64 random(seed);
    const auto risk = [&] { return te::Risk{.number = static_cast<uint32_t>(random() % 9)}; };
    te::BackupBook book;
    std::vector<te::BackupBook::Booking> held;
    for (int step = 0; step < 150; ++step) {
      if (!held.empty() && random() % 5 < 2) {
        std::swap(held[random() % held.size()], held.back());
        book.remove(held.back());
        held.pop_back();
      } else {
        const std::set<te::Risk> hits{risk(), risk(), risk()};
        const std::set<te::Risk> joint{*hits.begin(), risk()};
        std::set<te::Failure> covered{{*hits.rbegin()}};
        if (random() % 3 == 0) covered.emplace(joint.begin(), joint.end());
        book.add(held.emplace_back(te::BackupBook::Booking{
            std::make_shared<te::Exposure>(
                te::Exposure{{hits.begin(), hits.end()}, {covered.begin(), covered.end()}}),
            {random() % 100},
            static_cast<uint8_t>(random() % 8)}));
      }
      const uint8_t priority = random() % 8;
      Bandwidth most;
      for (const auto& one : held) {
        for (const te::Failure& failure : one.exposure->covered) {
          Bandwidth moved;
          for (const auto& other : held) {
            if (other.priority <= priority &&
                absl::c_find_first_of(other.exposure->hits, failure) != other.exposure->hits.end())
              moved += other.bandwidth;
          }
          most = std::max(most, moved);
        }
      }
      ASSERT_EQ(book.needed(priority), most) << "seed " << seed << ", step " << step;
    }
  }
}

}  // namespace
}  // namespace swerve::sim
