// What the forwarding code does to packets, byte for byte.
#include <gmock/gmock.h>

#include <random>

#include "common/checksum.h"
#include "dataplane/forward/offline_forwarder.h"
#include "tests/unit/frames.h"

namespace swerve::dataplane {
namespace {

const std::string kStatic = R"(
static:
  labels:
    - {in: 100, out: [200], via: 10.0.23.3, backup: {out: [300, 200], via: 10.0.25.5}}
    - {in: 101, out: [], via: 10.0.23.3}
    - {in: 102, out: []}
    - {in: 103, out: [0], via: 10.0.23.3}
    - {in: 104, out: [1, 2, 16, 17, 18, 19, 20, 21], via: 10.0.23.3}
    - {in: 105, out: [205], via: 10.0.23.99}
    - {in: 1048574, count: 2, out: [524287], via: 10.0.23.3}
  routes:
    - {prefix: 192.0.2.0/24, out: [400], via: 10.0.23.3, backup: {out: [300, 400], via: 10.0.25.5}}
    - {prefix: "2001:db8:4::/64", out: [600], via: 10.0.23.3}
    - {prefix: 198.51.100.0/24, out: [], via: 10.0.23.3}
)";
constexpr const char* kIpv6Destination = "2001:db8:4::9";

class Forwarding : public testing::Test {
 protected:
  void use_pipe_model() { router.emplace(three_way_router(kStatic + "dataplane: {ttl: pipe}")); }
  Handling give(const Stack& stack, const Bytes& payload) {
    return router->receive(kWest, frame_with(stack, payload));
  }

  static void expect_sent(const Handling& handling, InterfaceId interface, const Stack& stack,
                          const Bytes& payload) {
    Bytes expected = frame_with(stack, payload);
    const uint8_t link = interface == kEast ? 0x23 : 0x25;
    const Bytes macs{2, 0, 0, 0, link, static_cast<uint8_t>(link & 0xf), 2, 0, 0, 0, link, 2};
    std::copy(macs.begin(), macs.end(), expected.begin());
    ASSERT_EQ(handling.sent.size(), 1) << handling.drop_reason;
    EXPECT_EQ(handling.sent[0].interface, interface);
    EXPECT_EQ(handling.sent[0].frame, expected);
  }

  static Bytes icmp_in(const Handling& handling) {
    const ByteView message = payload_of(find_ip(handling.sent.at(0).frame).value().ip).bytes;
    return {message.begin(), message.end()};
  }

  std::optional<OfflineForwarder> router{three_way_router(kStatic)};
};

TEST_F(Forwarding, ASwapKeepsTheClassAndAllBelowTheTopLabel) {
  expect_sent(give({{100, 9, 5}, {77, 3, 1}}, Udp().bytes()), kEast, {{200, 8, 5}, {77, 3, 1}},
              Udp().bytes());
}

TEST_F(Forwarding, LabelsUseAllTwentyBits) {
  expect_sent(give({{1048575}}, Udp().bytes()), kEast, {{524288, 63}}, Udp().bytes());
  EXPECT_EQ(give({{100 + 65536}}, Udp().bytes()).drop_reason, "unknown-label");
}

TEST_F(Forwarding, EightLabelsCanBePushedAtOnce) {
  expect_sent(give({{104}}, Udp().bytes()), kEast,
              {{1, 63}, {2, 63}, {16, 63}, {17, 63}, {18, 63}, {19, 63}, {20, 63}, {21, 63}},
              Udp().bytes());
}

TEST_F(Forwarding, APayloadThatIsNotIpOrOnlyLooksLikeItIsNeverTouched) {
  for (const uint8_t first : {0x00, 0x45, 0x60}) {
    const Bytes payload(60, first);
    expect_sent(give({{100}}, payload), kEast, {{200, 63}}, payload);
    expect_sent(give({{101}, {55}}, payload), kEast, {{55, 63}}, payload);
    EXPECT_EQ(give({{101}}, payload).drop_reason, "not-ip");
    EXPECT_THAT(give({{100, 1}}, payload).sent, testing::IsEmpty());
  }
}

TEST_F(Forwarding, TheUniformModelCarriesTheTtlThroughTheLsp) {
  expect_sent(give({}, Udp{.tos = 0xb8}.bytes()), kEast, {{400, 63, 5}},
              Udp{.ttl = 63, .tos = 0xb8}.bytes());
  expect_sent(give({}, Udp{.to = kIpv6Destination, .tos = 0x60}.bytes()), kEast, {{600, 63, 3}},
              Udp{.to = kIpv6Destination, .ttl = 63, .tos = 0x60}.bytes());
  for (uint32_t ttl = 2; ttl < 256; ++ttl) {
    expect_sent(give({{101, ttl}}, Udp{.ttl = 255}.bytes()), kEast, {},
                Udp{.ttl = static_cast<uint8_t>(ttl - 1)}.bytes());
  }
  expect_sent(give({{101, 9}}, Udp{.to = kIpv6Destination}.bytes()), kEast, {},
              Udp{.to = kIpv6Destination, .ttl = 8}.bytes());
  expect_sent(give({{102, 9}}, Udp{.to = "198.51.100.1"}.bytes()), kEast, {},
              Udp{.to = "198.51.100.1", .ttl = 8}.bytes());
  expect_sent(give({{101, 250}}, Udp().bytes()), kEast, {}, Udp().bytes());
}

TEST_F(Forwarding, ThePipeModelHidesTheLsp) {
  use_pipe_model();
  expect_sent(give({}, Udp().bytes()), kEast, {{400, 255}}, Udp{.ttl = 63}.bytes());
  expect_sent(give({{101, 9}}, Udp().bytes()), kEast, {}, Udp().bytes());
  expect_sent(give({{102, 9}}, Udp{.to = "198.51.100.1"}.bytes()), kEast, {},
              Udp{.to = "198.51.100.1", .ttl = 63}.bytes());
  router->set_link(kEast, false);
  expect_sent(give({{100, 9}}, Udp().bytes()), kSouth, {{300, 255}, {200, 8}}, Udp().bytes());
}

TEST_F(Forwarding, ExplicitNullIsPoppedAnywhereInTheStack) {
  expect_sent(give({{0}, {2}, {100}, {0}}, Udp().bytes()), kEast, {{200, 63}, {0}}, Udp().bytes());
  expect_sent(give({{2}}, Udp{.to = kIpv6Destination}.bytes()), kEast, {{600, 63}},
              Udp{.to = kIpv6Destination, .ttl = 63}.bytes());
  EXPECT_EQ(give(Stack(40, Entry{0}), Udp().bytes()).drop_reason, "lookup-limit");
  EXPECT_EQ(give({{7}}, Udp().bytes()).drop_reason, "reserved-label");
}

TEST_F(Forwarding, EachFamilyGetsItsOwnExplicitNull) {
  expect_sent(give({{103}}, Udp().bytes()), kEast, {{0, 63}}, Udp().bytes());
  expect_sent(give({{103}}, Udp{.to = kIpv6Destination}.bytes()), kEast, {{2, 63}},
              Udp{.to = kIpv6Destination}.bytes());
}

TEST_F(Forwarding, APoppedPacketCanBeForTheRouterItself) {
  const Bytes packet = Udp{.to = "10.255.0.2", .ttl = 1}.bytes();
  EXPECT_THAT(give({{0, 1}}, packet).local, testing::ElementsAre(frame_with({}, packet)));
  const Bytes path = {0x10, 1, 0, 0, 64, 0, 0, 8};
  const Bytes rsvp = wire::encode_datagram({ip("10.255.0.1"), ip("192.0.2.9"), 64, true}, path);
  EXPECT_EQ(give({{0}}, rsvp).punts.at(0).ip, rsvp);
}

TEST_F(Forwarding, AfterAPopOrBeforeAPushThePaddingIsGone) {
  Bytes padded = Udp{.size = 28}.bytes();
  padded.resize(42, 0xee);
  expect_sent(give({{101}}, padded), kEast, {}, Udp{.ttl = 63, .size = 28}.bytes());
  expect_sent(give({}, padded), kEast, {{400, 63}}, Udp{.ttl = 63, .size = 28}.bytes());
}

TEST_F(Forwarding, AnExpiredTtlIsReportedWithTheStackDownTheLsp) {
  for (const char* destination : {"192.0.2.9", kIpv6Destination}) {
    const Handling handling = give({{100, 1, 2}, {77, 5}}, Udp{.to = destination}.bytes());
    EXPECT_EQ(handling.drop_reason, "ttl-expired");
    const IpFrame sent = find_ip(handling.sent.at(0).frame).value();
    EXPECT_EQ(load_be32(sent.labels.data()) >> 12, 200);
    EXPECT_EQ(ip_source(sent.ip), ip(ip(destination).is_v4() ? "10.0.12.2" : "2001:db8:12::2"));
    const Bytes icmp = icmp_in(handling);
    EXPECT_EQ(icmp[0], ip(destination).is_v4() ? 11 : 3);
    const Bytes extension(icmp.begin() + 8 + 128, icmp.end());
    EXPECT_EQ(internet_checksum(extension), 0);
    EXPECT_EQ(Bytes(extension.begin() + 4, extension.end()),
              (Bytes{0, 12, 1, 1, 0, 6, 0x44, 1, 0, 4, 0xd1, 5}));
    // There is no error about an error.
    EXPECT_THAT(give({{100, 1}}, {sent.ip.begin(), sent.ip.end()}).sent, testing::IsEmpty());
  }
}

TEST_F(Forwarding, TheSenderLearnsWhenAPushOrABypassLabelExceedsTheMtu) {
  EXPECT_EQ(give({}, Udp{.size = 1496}.bytes()).drop_reason, "");
  const Handling pushed = give({}, Udp{.size = 1497}.bytes());
  EXPECT_EQ(pushed.sent.at(0).interface, kWest);
  EXPECT_EQ(load_be16(icmp_in(pushed).data()), 0x0304);
  EXPECT_EQ(load_be16(&icmp_in(pushed)[6]), 1496);
  EXPECT_EQ(load_be32(&icmp_in(give({}, Udp{.to = kIpv6Destination, .size = 1500}.bytes()))[4]),
            1496);
  router->set_link(kEast, false);
  const Handling bypassed = give({{100}}, Udp{.size = 1496}.bytes());
  EXPECT_EQ(bypassed.drop_reason, "too-big");
  EXPECT_EQ(load_be16(&icmp_in(bypassed)[6]), 1492);
}

TEST_F(Forwarding, APacketThatMayBeFragmentedIs) {
  const Bytes whole = Udp{.size = 1590, .dont_fragment = false}.bytes();
  const Handling handling = give({{100}}, whole);
  ASSERT_EQ(handling.sent.size(), 2);
  Bytes joined;
  for (const Handling::Sent& sent : handling.sent) {
    const IpFrame part = find_ip(sent.frame).value();
    EXPECT_LE(sent.frame.size(), 1514);
    EXPECT_EQ(load_be16(&part.ip[6]), joined.empty() ? kMoreFragments : joined.size() / 8);
    joined.insert(joined.end(), part.ip.begin() + kIpv4Size, part.ip.end());
  }
  EXPECT_EQ(joined, Bytes(whole.begin() + kIpv4Size, whole.end()));
}

TEST_F(Forwarding, AGuardStaysSetWhenItsLinkReturnsUnlessTheBackupHasFailed) {
  router->set_link(kEast, false);
  expect_sent(give({{100, 9, 4}}, Udp().bytes()), kSouth, {{300, 8, 4}, {200, 8, 4}},
              Udp().bytes());
  EXPECT_EQ(give({{101}}, Udp().bytes()).drop_reason, "link-down");
  router->set_link(kEast, true);
  EXPECT_EQ(give({{100}}, Udp().bytes()).sent.at(0).interface, kSouth);
  EXPECT_EQ(give({{101}}, Udp().bytes()).sent.at(0).interface, kEast);
  router->set_link(kSouth, false);
  EXPECT_EQ(give({{100}}, Udp().bytes()).sent.at(0).interface, kEast);
}

TEST_F(Forwarding, EveryOtherDropHasItsName) {
  Bytes damaged = Udp().bytes();
  ++damaged[8];
  EXPECT_EQ(give({}, damaged).drop_reason, "bad-ip-header");
  EXPECT_EQ(give({}, Udp{.to = "203.0.113.1"}.bytes()).drop_reason, "no-route");
  EXPECT_EQ(give({}, Udp{.to = "127.0.0.1"}.bytes()).drop_reason, "discard-route");
  EXPECT_EQ(give({{105}}, Udp().bytes()).drop_reason, "unresolved-neighbor");
  EXPECT_EQ(router->receive(kWest, Bytes(15)).drop_reason, "truncated");
}

TEST_F(Forwarding, AnyFrameIsSentKeptOrCounted) {
  std::mt19937 random(1);
  const std::array<uint32_t, 7> labels{0, 2, 100, 101, 102, 103, 104};
  for (int round = 0; round < 20'000; ++round) {
    Stack stack(random() % 4);
    for (Entry& entry : stack) entry = {labels[random() % 7], static_cast<uint32_t>(random() % 4)};
    Bytes frame = frame_with(stack, Udp{.to = round % 2 == 0 ? "192.0.2.9" : kIpv6Destination,
                                        .size = round % 16 == 0 ? 1590U : 48U,
                                        .dont_fragment = round % 32 != 0}
                                        .bytes());
    for (size_t i = random() % 3; i > 0; --i) frame[12 + random() % 30] = random();
    if (round % 3 == 0) frame.resize(random() % frame.size());
    const Handling handling = router->receive(kWest, frame);
    ASSERT_FALSE(handling.sent.empty() && handling.punts.empty() && handling.local.empty() &&
                 handling.drop_reason.empty());
  }
}

}  // namespace
}  // namespace swerve::dataplane
