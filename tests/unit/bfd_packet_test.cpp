#include <gtest/gtest.h>

#include <random>

#include "common/checksum.h"
#include "dataplane/bfd/authenticator.h"
#include "dataplane/bfd/datagram.h"
#include "tests/fuzz/seeds.h"

namespace swerve::bfd {
namespace {

// Up with Poll, diagnostic 3, multiplier 5, 50 µs out and 1 s in.
Bytes sample_payload() {
  return {0x23, 0xe0, 5, 24, 0, 0, 0, 7, 0, 0, 0, 9, 0, 0, 0, 50, 0, 0x0f, 0x42, 0x40, 0, 0, 0, 0};
}

Bytes sample_datagram(const char* source, const char* destination) {
  std::array<uint8_t, kMaxDatagramSize> out{};
  const size_t size = encode_datagram(decode(sample_payload()).packet, *IpAddress::parse(source),
                                      *IpAddress::parse(destination), out);
  keep_seed("bfd", std::span(out).first(size));
  return {out.begin(), out.begin() + size};
}

TEST(BfdAuthentication, OnlyWhatIsSignedWithAKnownKeyAndIsNoReplayGetsIn) {
  using config::BfdAlgorithm;
  using std::chrono::seconds;
  for (uint8_t type = 0; type < 5; ++type) {
    SCOPED_TRACE(type);
    const BfdAlgorithm algorithm{type};
    const config::BfdKeys theirs{algorithm, {{1, "secret"}}};
    const config::BfdKeys ours{algorithm, {{2, "next"}, {1, "secret"}}};
    const config::BfdKeys wrong{algorithm, {{1, "secreT"}}};
    Authenticator sender(UINT32_MAX - 1);
    Authenticator receiver(0);
    receiver.use(ours);
    const auto signed_with = [&](const config::BfdKeys& keys) {
      sender.use(keys);
      std::array<uint8_t, kMaxDatagramSize> out{};
      const IpAddress address = *IpAddress::parse("10.0.0.1");
      const ByteView ip(out.data(), encode_datagram(decode(sample_payload()).packet, address,
                                                    address, out, &sender));
      keep_seed("bfd", ip);
      const ByteView payload = decode_datagram(ip)->payload;
      return Bytes(payload.begin(), payload.end());
    };
    const auto gets_in = [&](const Bytes& packet, seconds now = {}) {
      return receiver.accepts(packet, now, seconds(1));
    };
    const Bytes first = signed_with(theirs);
    EXPECT_TRUE(gets_in(first));
    EXPECT_EQ(gets_in(first), algorithm != BfdAlgorithm::meticulous_md5 &&
                                  algorithm != BfdAlgorithm::meticulous_sha1);
    EXPECT_FALSE(gets_in(signed_with(wrong)));
    EXPECT_FALSE(gets_in(sample_payload()));
    EXPECT_TRUE(gets_in(signed_with(ours)));
    Bytes forged = signed_with(theirs);
    forged[1] &= 0x3f;  // AdminDown
    EXPECT_EQ(gets_in(forged), algorithm == BfdAlgorithm::simple);
    EXPECT_EQ(gets_in(first), algorithm == BfdAlgorithm::simple);
    EXPECT_TRUE(gets_in(first, seconds(3))) << "the neighbour may have restarted";
  }
}

TEST(BfdPacket, FieldsAreWhereTheRfcPutsThem) {
  const Packet expected{.state = State::up,
                        .diagnostic = Diagnostic::neighbor_signaled_down,
                        .poll = true,
                        .multiplier = 5,
                        .my_discriminator = 7,
                        .your_discriminator = 9,
                        .desired_min_tx_us = 50,
                        .required_min_rx_us = 1'000'000};
  EXPECT_TRUE(decode(sample_payload()).ok());
  EXPECT_EQ(decode(sample_payload()).packet, expected);
  std::array<uint8_t, kPacketSize> written{};
  encode(expected, written);
  EXPECT_EQ(Bytes(written.begin(), written.end()), sample_payload());
}

TEST(BfdPacket, EachBrokenFieldHasItsReason) {
  const auto with = [](size_t offset, uint8_t value) {
    Bytes payload = sample_payload();
    payload[offset] = value;
    return decode(payload).discard;
  };
  EXPECT_EQ(with(0, 0x03), Discard::version);
  EXPECT_EQ(with(3, 23), Discard::length);
  EXPECT_EQ(with(1, 0xc4), Discard::length);  // authenticated, with no room for the section
  EXPECT_EQ(with(3, 25), Discard::truncated);
  EXPECT_EQ(with(2, 0), Discard::zero_multiplier);
  EXPECT_EQ(with(1, 0xc1), Discard::multipoint);
  EXPECT_EQ(with(7, 0), Discard::zero_discriminator);
  EXPECT_EQ(with(11, 0), Discard::no_discriminator_yet_up);
}

TEST(BfdDatagram, BothFamiliesReadBackWithRightChecksums) {
  for (const auto& [source, destination] :
       {std::pair{"10.0.0.1", "10.0.0.2"}, std::pair{"2001:db8::1", "2001:db8::2"}}) {
    Bytes ip = sample_datagram(source, destination);
    const ByteView udp = ByteView(ip).last(32);
    EXPECT_GE(load_be16(udp.data()), 49152);
    const uint32_t pseudo_header =
        checksum_sum(IpAddress::parse(source)->bytes(),
                     checksum_sum(IpAddress::parse(destination)->bytes(), 17 + 32));
    EXPECT_EQ(internet_checksum(udp, pseudo_header), 0);

    ip.resize(ip.size() + 6);  // link padding
    const std::optional<Datagram> datagram = decode_datagram(ip);
    ASSERT_TRUE(datagram && datagram->ok());
    EXPECT_EQ(datagram->source.to_string(), source);
    EXPECT_EQ(datagram->destination.to_string(), destination);
    EXPECT_EQ(datagram->packet, decode(sample_payload()).packet);
  }
}

TEST(BfdDatagram, TheTtlIsJudgedAndTheSourcePortIsNot) {
  Bytes ip = sample_datagram("10.0.0.1", "10.0.0.2");
  store_be16(&ip[20], 33000);
  EXPECT_TRUE(decode_datagram(ip)->ok());
  ip[8] = 254;
  EXPECT_EQ(decode_datagram(ip)->discard, Discard::ttl);
  store_be16(&ip[22], 53);
  EXPECT_FALSE(decode_datagram(ip));

  Bytes ip6 = sample_datagram("fe80::1", "fe80::2");
  ip6[7] = 254;
  EXPECT_EQ(decode_datagram(ip6)->discard, Discard::ttl);
}

TEST(BfdDatagram, NoTruncatedPacketIsAcceptedWhateverElseIsWrongWithIt) {
  std::mt19937 random(1);
  for (const Bytes& whole :
       {sample_datagram("10.0.0.1", "10.0.0.2"), sample_datagram("fe80::1", "fe80::2")}) {
    for (int round = 0; round < 20'000; ++round) {
      Bytes ip(whole.begin(), whole.begin() + 1 + random() % (whole.size() - 1));
      ip[random() % ip.size()] = random();
      const std::optional<Datagram> datagram = decode_datagram(ip);
      ASSERT_FALSE(datagram && datagram->ok());
    }
  }
}

}  // namespace
}  // namespace swerve::bfd
