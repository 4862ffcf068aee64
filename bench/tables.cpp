// Table updates through the rings under traffic, and the memory that a full table takes.
#include <poll.h>

#include "bench/benchmarks.h"
#include "bench/subjects/subject.h"
#include "bench/traffic/tester.h"
#include "common/config/load.h"
#include "common/io/api_client.h"
#include "common/ipc/channel.h"
#include "common/run_directory.h"

namespace swerve::bench {
namespace {

constexpr uint32_t kFirstSignalled = kFirstIn + 1;  // the subject has one static label

Job job_with(uint32_t labels) {
  return {.labels = labels,
          .inputs = {memif_port(0, false)},
          .outputs = {memif_port(1, false)},
          .backup = memif_port(2, false)};
}

// Stands in for the control plane. Each pass over the table moves every label to the other output,
// where it has a different outgoing label.
class TableWriter {
 public:
  TableWriter(const SwerveSubject& router, uint32_t labels)
      : labels_(labels),
        channel_(must(
            ipc::ControlEnd::connect(RunDirectory(router.name()).rings_socket(),
                                     must(config::load_node(router.node_file())).interfaces))) {}

  static uint32_t label_out(uint32_t offset, size_t output) { return kFirstOut + offset + output; }

  void step(uint64_t up_to) {
    while (sent_ < up_to && channel_.try_send(command_for(sent_))) ++sent_;
    channel_.flush();
    pollfd wanted{channel_.doorbell().fd(), POLLIN, 0};
    ::poll(&wanted, 1, 1);
    channel_.doorbell().clear();
    while (const std::optional<ipc::Event> event = channel_.next_event()) {
      if (event->kind != ipc::EventKind::ack) continue;
      if (event->ack.outcome != ipc::Outcome::done)
        throw std::runtime_error("the data plane refused an update");
      ++done;
    }
  }

  uint64_t done = 0;

 private:
  ipc::Command command_for(uint64_t number) const {
    const auto offset = static_cast<uint32_t>(number * 1'000'003 % labels_);  // scattered
    const size_t output = number / labels_ % 2;
    const auto action = [&](size_t to) {
      return ipc::Action{ipc::ActionKind::forward,
                         interface_at(1 + to),
                         neighbors_[to],
                         {{label_out(offset, to)}}};
    };
    return {number,
            ipc::Operation::set,
            {.label = {kFirstSignalled + offset},
             .forwarding = {action(output), action(1 - output), ipc::LinkEpoch{1}}}};
  }

  const uint32_t labels_;
  const std::array<IpAddress, 2> neighbors_{*IpAddress::parse(neighbor_on(0)),
                                            *IpAddress::parse(neighbor_on(1))};
  ipc::ControlEnd channel_;
  uint64_t sent_ = 0;
};

Json measure_updates(const Testbed& testbed, Tester& tester, uint32_t labels, uint64_t updates) {
  const SwerveSubject router(testbed, job_with(1));
  for (const size_t port : {0, 1, 2}) tester.wait_for_link(port, true);
  TableWriter writer(router, labels);
  while (writer.done < labels && !interrupted()) writer.step(labels);

  const Stream stream({.labels = {kFirstSignalled}, .count = labels});
  uint64_t sent = 0;
  uint64_t received = 0;
  uint64_t misdirected = 0;
  const auto receive = [&] {
    for (const size_t output : {0, 1}) {
      const auto check = [&](ByteView frame, Nanoseconds now) {
        const std::optional<Stamp> stamp = read_stamp(frame, now);
        if (!stamp) return;
        ++received;
        misdirected += load_be32(&frame[14]) >> 12 !=
                       TableWriter::label_out(stream.offset_of(stamp->sequence), output);
      };
      for (int bursts = 0; bursts < 256 && tester.receive(1 + output, check) != 0;) ++bursts;
    }
    return received == sent;
  };
  const Nanoseconds start = clock_now();
  while (writer.done < labels + updates && !interrupted()) {
    // A few thousand, which the worker forwards while the main thread writes.
    for (int burst = 0; burst < 32; ++burst)
      sent += tester.send(0, stream, sent, dataplane::kBurst, start);
    writer.step(labels + updates);
    receive();
  }
  const double seconds = (clock_now() - start) / kSecond;
  for (int round = 0; round < 50 && !receive(); ++round) pause_for(10ms);
  return {{"labels", labels},
          {"updates_per_second", rounded(updates / seconds)},
          {"packets", sent},
          {"lost", sent - received},
          {"misdirected", misdirected}};
}

// All that is resident but hugepages and shared memory, which hold the packet buffers and rings.
uint64_t measure_memory(const Testbed& testbed, uint32_t labels) {
  const SwerveSubject router(testbed, job_with(labels));
  const io::Process control(
      {{io::sibling_program("swerve-control"), router.node_file()}, testbed.path("control.log")});
  wait_until(
      [&] {
        return io::show(RunDirectory(router.name()).control_socket(), "summary")
            .value_or(Json::object())
            .value("connected", false);
      },
      "the control plane");
  uint64_t bytes = 0;
  for (const pid_t daemon : {router.pid(), control.pid()})
    bytes += memory_of(daemon, "RssAnon") + memory_of(daemon, "RssFile");
  return bytes;
}

}  // namespace

Json measure_tables(const Settings& settings) {
  const Testbed testbed(settings, 300);
  Tester tester({memif_port(0, true), memif_port(1, true), memif_port(2, true)}, testbed.path(""));
  testbed.pin_tester();
  Json rows = Json::array();
  for (const uint32_t labels : settings.counts_or({1'000'000}, {1000, 1'000'000})) {
    progress(absl::StrCat("a table of ", labels, " protected labels"));
    rows.push_back(
        measure_updates(testbed, tester, labels, settings.quick ? 2'000'000 : 20'000'000));
    for (const size_t port : {0, 1, 2}) tester.wait_for_link(port, false);
    rows.back()["memory_bytes"] = measure_memory(testbed, labels);
    for (const size_t port : {0, 1, 2}) tester.wait_for_link(port, false);
  }
  return testbed.signed_rows(std::move(rows));
}

}  // namespace swerve::bench
