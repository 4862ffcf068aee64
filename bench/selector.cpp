// The outage of 1+1. A real data plane is the merge router, and the tester is the branch router and
// both paths. The working path fails by falling silent.
#include <random>

#include "bench/benchmarks.h"
#include "bench/subjects/subject.h"
#include "bench/traffic/tester.h"
#include "bench/traffic/unbroken_run.h"
#include "common/config/load.h"
#include "common/ipc/channel.h"
#include "common/run_directory.h"
#include "dataplane/forward/selector.h"

namespace swerve::bench {
namespace {

constexpr std::array<uint32_t, 2> kFirstOnSide{100'000, 500'000};
constexpr size_t kMergedPort = 2;

void install_selectors(const SwerveSubject& router, uint32_t lsps) {
  ipc::ControlEnd channel =
      must(ipc::ControlEnd::connect(RunDirectory(router.name()).rings_socket(),
                                    must(config::load_node(router.node_file())).interfaces));
  std::deque<ipc::Entry> entries;
  for (uint32_t i = 0; i < lsps; ++i) {
    const Label selector{kFirstOnSide[0] + i};
    entries.push_back(
        {.table = ipc::Table::monitors, .label = selector, .monitor = {.discriminator = i + 1}});
    for (const ipc::Side side : {ipc::Side::working, ipc::Side::recovery}) {
      const ipc::Action onward{ipc::ActionKind::forward,
                               interface_at(kMergedPort),
                               *IpAddress::parse(neighbor_on(0)),
                               {{kFirstOut + i}}};
      entries.push_back(
          {.label = {kFirstOnSide[static_cast<size_t>(side)] + i},
           .forwarding = {
               .primary = onward, .epoch = ipc::LinkEpoch{1}, .selector = selector, .side = side}});
    }
  }
  size_t unanswered = entries.size();
  wait_until(
      [&] {
        while (!entries.empty() && channel.try_send({0, ipc::Operation::set, entries.front()}))
          entries.pop_front();
        while (const std::optional<ipc::Event> event = channel.next_event()) {
          if (event->kind != ipc::EventKind::ack) continue;
          if (event->ack.outcome != ipc::Outcome::done)
            throw std::runtime_error("the data plane refused a selector");
          --unanswered;
        }
        channel.flush();
        return unanswered == 0;
      },
      "the selectors");
}

class BranchRig {
 public:
  // Each LSP has probes of its own, so many LSPs need a longer interval.
  BranchRig(Tester& tester, uint32_t lsps)
      : tester_(tester),
        lsps_(lsps),
        plan_{std::max<uint32_t>(50, lsps * 33 / 10), 3},
        streams_{Stream({.labels = {kFirstOnSide[0]}, .count = lsps}),
                 Stream({.labels = {kFirstOnSide[1]}, .count = lsps})},
        probe_pacer_(1e6 * lsps / plan_.interval_us, 1) {}

  // None if nothing was lost: after a stall, the selector may be on the recovery side already.
  std::optional<double> run_trial(const Subject& router, Nanoseconds injected_delay) {
    const Nanoseconds interval = Duration(plan_.interval_us);
    const Nanoseconds calm_until =
        clock_now() + 1ms + 5 * interval + Nanoseconds(random_() % 1'000'000);
    run_until([&] { return now_ >= calm_until && has_settled(); });
    if (injected_delay != 0s) router.freeze(true);
    const Nanoseconds failed_at = now_ = clock_now();
    const uint64_t first_at_risk = sent_;
    first_side_ = 1;
    run_until([&] { return now_ >= failed_at + injected_delay; });
    if (injected_delay != 0s) router.freeze(false);
    const uint64_t last_probe = probed_ + 10 * uint64_t{lsps_};
    run_until([&] { return probed_ >= last_probe; });
    const uint64_t enough = sent_;
    run_until([&] { return has_settled() && merged_.next >= enough; });
    first_side_ = 0;
    if (merged_.next - merged_.length <= first_at_risk) return std::nullopt;
    return (merged_.since - failed_at) / kMicrosecond;
  }

 private:
  bool has_settled() const { return merged_.length >= 200 + 3 * uint64_t{lsps_}; }

  void run_until(const std::function<bool()>& condition) {
    for (const Nanoseconds limit = clock_now() + 20s; !condition(); step()) {
      if (interrupted() || now_ > limit)
        throw std::runtime_error("gave up waiting for the selector");
    }
  }

  void step() {
    now_ = clock_now();
    const size_t due = pacer_.take_due(now_);
    for (size_t side = first_side_; side < 2; ++side)
      tester_.send(side, streams_[side], sent_, due, now_);
    sent_ += due;
    for (size_t probes = probe_pacer_.take_due(now_); probes > 0; --probes) {
      const uint32_t lsp = probed_++ % lsps_;
      for (size_t side = first_side_; side < 2; ++side)
        tester_.send(side, plan_.frame_for({{kFirstOnSide[side] + lsp}, lsp + 1}));
    }
    tester_.receive(kMergedPort, [&](ByteView frame, Nanoseconds now) {
      if (const std::optional<Stamp> stamp = read_stamp(frame, now))
        merged_.add(stamp->sequence, now);
    });
  }

  Tester& tester_;
  const uint32_t lsps_;
  const dataplane::ProbePlan plan_;
  const std::array<Stream, 2> streams_;
  Pacer pacer_{1e6, 4};
  Pacer probe_pacer_;
  std::minstd_rand random_;
  Nanoseconds now_ = clock_now();
  size_t first_side_ = 0;
  uint64_t sent_ = 0;
  uint64_t probed_ = 0;
  UnbrokenRun merged_;
};

}  // namespace

std::vector<double> time_selector(const Settings& settings, const Testbed& testbed, Tester& tester,
                                  uint32_t lsps, size_t trials) {
  for (const size_t port : {0, 1, 2}) tester.wait_for_link(port, false);
  const SwerveSubject router(testbed, {.inputs = {memif_port(0, false), memif_port(1, false)},
                                       .outputs = {memif_port(kMergedPort, false)}});
  for (const size_t port : {0, 1, 2}) tester.wait_for_link(port, true);
  install_selectors(router, lsps);
  BranchRig rig(tester, lsps);
  // A memif ring takes a page fault for each new page, so the first trials do not count.
  for (const Nanoseconds warm = clock_now() + 200ms; clock_now() < warm;) rig.run_trial(router, {});
  std::vector<double> outages;
  for (size_t attempts = 0; outages.size() < trials; ++attempts) {
    if (attempts == 100 * trials)
      throw std::runtime_error("the selector stays on the recovery side");
    if (const std::optional<double> outage = rig.run_trial(router, settings.injected_delay))
      outages.push_back(rounded(*outage));
  }
  return outages;
}

}  // namespace swerve::bench
