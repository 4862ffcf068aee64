// The end-to-end tests have tshark judge the codec too.
#include <gtest/gtest.h>

#include "controlplane/wire/message.h"

namespace swerve::wire {
namespace {

Message full_path(const char* address) {
  const IpAddress one = *IpAddress::parse(address);
  return {.message_id = MessageId{true, 5, 6},
          .session = Session{one, 0, 7, one},
          .hop = Hop{one, 9, UnnumberedLink{IpAddress::v4(1), 2}},
          .refresh_ms = 30'000,
          .path = {ExplicitRoute({Subobject::of(one, true),
                                  Subobject::of(UnnumberedLink{IpAddress::v4(3), 4})}),
                   LabelRequest(),
                   SessionAttribute{"five!", config::ColorRules{1, 2, 4}, 3, 2, 0x17},
                   FastReroute{3, 2, 8, 1, Rate::of({8000}), {1, 2, 4}},
                   {{one, one}},
                   Sender{one, 0, 8},
                   TokenBucket::of({8000}),
                   Adspec::initial(),
                   RecordRoute({Subobject::of(one)})}};
}

TEST(Wire, EveryObjectReadsBackInBothFamilies) {
  for (const char* address : {"10.0.0.1", "2001:db8::1"}) {
    const Message written = full_path(address);
    const Bytes bytes = encode(written);
    const Message read = parse(split(bytes).value()).value();
    EXPECT_EQ(std::tie(read.path, read.session, read.hop, read.message_id),
              std::tie(written.path, written.session, written.hop, written.message_id));
  }
}

TEST(Wire, AnObjectOrSubobjectOfLengthZeroIsAnErrorAndNoHang) {
  for (const Bytes& extra :
       {Bytes{0, 0, 20, 1}, Bytes{0, 8, 20, 1, 1, 0, 0, 0}, Bytes{0, 8, 21, 1, 9, 0, 0, 0},
        Bytes{0, 16, 3, 3, 1, 1, 1, 1, 0, 0, 0, 0, 0, 3, 0, 0}}) {
    const Bytes bytes = join({MessageType::ack}, extra);
    const absl::StatusOr<Frame> frame = split(bytes);
    EXPECT_FALSE(frame.ok() && parse(*frame).ok());
  }
}

TEST(Wire, ANamesLengthLeavesOutItsPadding) {
  ByteWriter out;
  write(out, SessionAttribute{.name = "five!"});
  EXPECT_EQ(out.finish(), (Bytes{0, 16, 207, 7, 7, 7, 0, 5, 'f', 'i', 'v', 'e', '!', 0, 0, 0}));
}

TEST(Wire, FastRerouteHasTheLayoutOfTheRfcInBothForms) {
  ByteWriter out;
  write(out, *full_path("10.0.0.1").path.fast_reroute);
  EXPECT_EQ(out.finish(), (Bytes{0, 24, 205, 1, 3, 2, 8, 1, 0x44, 0x7a, 0, 0,
                                 0, 0,  0,   2, 0, 0, 0, 1, 0,    0,    0, 4}));
  const Bytes legacy{3, 2, 8, 0, 0x44, 0x7a, 0, 0, 0, 0, 0, 2, 0, 0, 0, 1};
  ByteReader in(legacy);
  FastReroute request;
  ASSERT_TRUE(read(in, 7, request));
  EXPECT_EQ(request, (FastReroute{3, 2, 8, 0, Rate::of({8000}), {1, 2, 0}, true}));
}

TEST(Wire, RoundBandwidthsSurviveTheFloat) {
  for (const uint64_t bits :
       {0ULL, 64'000ULL, 155'520'000ULL, 10'000'000'000ULL, 400'000'000'000ULL}) {
    EXPECT_EQ(Rate::of({bits}).bandwidth(), Bandwidth{bits});
  }
}

}  // namespace
}  // namespace swerve::wire
