#include "bench/traffic/meter.h"

#include <gtest/gtest.h>

namespace swerve::bench {
namespace {

TEST(Meter, ItTellsLossDuplicatesAndReorderingApart) {
  Meter meter;
  Nanoseconds now = 1s;
  for (const uint64_t sequence : {10, 11, 13, 12, 12, 17, 18}) {
    meter.add({sequence, sequence == 18 ? 2ms : 100us}, now += sequence == 17 ? 5ms : 1ms);
  }
  const Json report = meter.report(std::nullopt);
  EXPECT_EQ(report["lost"], 3);
  EXPECT_EQ(report["duplicates"], 1);
  EXPECT_EQ(report["reordered"], 1);
  EXPECT_EQ(report["longest_gap_us"], 5000);
  EXPECT_NEAR(report["latency_us"]["median"].get<double>(), 100, 2);
  EXPECT_NEAR(report["latency_us"]["p99"].get<double>(), 2000, 40);
  EXPECT_EQ(meter.report(20)["lost"], 14);
}

}  // namespace
}  // namespace swerve::bench
