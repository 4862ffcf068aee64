#include "bench/traffic/meter.h"

#include <bit>

namespace swerve::bench {

void Meter::add(const Stamp& stamp, Nanoseconds now) {
  const uint64_t sequence = stamp.sequence;
  if (unique_ == 0) {
    lowest_ = highest_ = sequence;
    first_arrival_ = last_arrival_ = now;
  }
  longest_gap_ = std::max(longest_gap_, now - std::exchange(last_arrival_, now));
  for (uint64_t next = std::max(highest_, sequence - std::min(sequence, kWindow));
       next++ < sequence;) {
    seen_[next % kWindow] = false;
  }
  highest_ = std::max(highest_, sequence);
  lowest_ = std::min(lowest_, sequence);
  if (highest_ - sequence < kWindow) {
    if (seen_[sequence % kWindow]) {
      ++duplicates_;
      return;
    }
    seen_[sequence % kWindow] = true;
  }
  ++unique_;
  if (sequence < highest_) ++reordered_;

  // Like a float: the top seven bits, and how far they were shifted.
  const uint64_t latency = std::max<int64_t>(stamp.age.count(), 0);
  const int shift = std::max<int>(std::bit_width(latency), 7) - 7;
  ++latencies_[shift * kStepsPerDoubling + (latency >> shift)];
  longest_latency_ = std::max(longest_latency_, stamp.age);
}

double Meter::latency_us(double share) const {
  uint64_t passed = 0;
  size_t step = 0;
  while ((passed += latencies_[step]) < share * unique_) ++step;
  const size_t shift = std::max<size_t>(step / kStepsPerDoubling, 1) - 1;
  return rounded(((step - shift * kStepsPerDoubling) << shift) / 1e3);
}

Json Meter::report(std::optional<uint64_t> sent) const {
  const uint64_t expected = sent.value_or(unique_ == 0 ? 0 : highest_ - lowest_ + 1);
  const double seconds = (last_arrival_ - first_arrival_) / kSecond;
  Json report{{"received", unique_ + duplicates_},
              {"lost", expected - std::min(expected, unique_)},
              {"duplicates", duplicates_},
              {"reordered", reordered_},
              {"received_pps", seconds > 0 ? rounded((unique_ + duplicates_ - 1) / seconds) : 0},
              {"longest_gap_us", rounded(longest_gap_ / kMicrosecond)},
              {"latency_us", nullptr}};
  if (unique_ == 0) return report;
  report["latency_us"] = {{"median", latency_us(0.5)},
                          {"p99", latency_us(0.99)},
                          {"p999", latency_us(0.999)},
                          {"max", rounded(longest_latency_ / kMicrosecond)}};
  return report;
}

}  // namespace swerve::bench
