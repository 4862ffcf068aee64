#include "bench/benchmarks.h"
#include "bench/subjects/subject.h"
#include "bench/traffic/tester.h"

namespace swerve::bench {
namespace {

constexpr uint32_t kLossFreeLabels = 1000;
constexpr double kHighestRateTried = 32e6;

// None if a frame was lost, found the router's ring full, or could not be made in time.
std::optional<Json> try_rate(Tester& tester, const Stream& stream, double rate,
                             Nanoseconds length) {
  Meter meter;
  const auto frames = static_cast<uint64_t>(rate * (length / kSecond));
  uint64_t sent = 0;
  bool refused = false;
  Pacer pacer(rate, frames);
  const Nanoseconds limit = clock_now() + length + length / 50;
  for (Nanoseconds now = clock_now(); sent < frames && now < limit && !refused; now = clock_now()) {
    const size_t due = pacer.take_due(now, std::min(frames - sent, dataplane::kBurst));
    const size_t taken = tester.send(0, stream, sent, due, now);
    sent += taken;
    refused = taken < due;
    tester.receive_into(1, meter);
    tester.receive_into(1, meter);
  }
  for (const Nanoseconds end = clock_now() + 200ms; meter.unique() < sent && clock_now() < end;) {
    tester.receive_into(1, meter);
  }
  return meter.unique() == frames ? std::optional(meter.report(sent)) : std::nullopt;
}

}  // namespace

Json measure_loss_free_rates(const Settings& settings, const Testbed& testbed) {
  Tester tester({memif_port(0, true), memif_port(1, true)}, testbed.path(""));
  testbed.pin_tester();
  const Nanoseconds length = settings.quick ? 200ms : 2s;
  Json rows = Json::array();
  for (const size_t size :
       settings.quick ? std::vector<size_t>{64} : std::vector<size_t>{64, 512, 1518}) {
    progress(absl::StrCat("the loss-free rate with frames of ", size, " bytes"));
    for (const size_t port : {0, 1}) tester.wait_for_link(port, false);
    const SwerveSubject router(testbed, {.labels = kLossFreeLabels,
                                         .inputs = {memif_port(0, false, size)},
                                         .outputs = {memif_port(1, false, size)}});
    for (const size_t port : {0, 1}) tester.wait_for_link(port, true);
    const Stream stream({.labels = {kFirstIn}, .count = kLossFreeLabels, .sizes = {size}});
    try_rate(tester, stream, 1e6, 50ms);  // touches every page of the rings
    double passed = 0;
    double failed = kHighestRateTried;
    Json best = Json::object();
    for (int step = 0; step < (settings.quick ? 7 : 9); ++step) {
      pause_for({});
      const double rate = (passed + failed) / 2;
      const std::optional<Json> report = try_rate(tester, stream, rate, length);
      (report ? passed : failed) = rate;
      best = report.value_or(best);
    }
    const Json light = try_rate(tester, stream, 1e5, length).value_or(Json::object());
    rows.push_back({{"subject", "swerve"},
                    {"case", "loss-free"},
                    {"labels", kLossFreeLabels},
                    {"mpps", rounded(passed / 1e6)},
                    {"frame_bytes", size},
                    {"trial_ms", length / 1ms},
                    {"latency_us", best.value("latency_us", Json())},
                    {"light_load_latency_us", light.value("latency_us", Json())}});
  }
  return rows;
}

}  // namespace swerve::bench
