#include <sys/socket.h>
#include <sys/un.h>

#include "bench/subjects/subject.h"
#include "common/file_descriptor.h"

namespace swerve::bench {
namespace {

constexpr const char* kTestpmd = "/usr/bin/dpdk-testpmd";

class Testpmd : public Subject {
 public:
  Testpmd(const Testbed& testbed, const Job& job) : pairs_(job.inputs.size()) {
    static unsigned started = 0;
    const std::string name = absl::StrCat("testpmd", ++started);
    const size_t buffers = 8192 + pairs_ * job.labels;
    std::vector<std::string> arguments{
        kTestpmd,
        "--no-pci",
        "--file-prefix=" + name,
        absl::StrCat("--lcores=0@", testbed.tester_core(), ",1@", testbed.router_core(),
                     job.workers == 2 ? absl::StrCat(",2@", testbed.tester_core()) : ""),
        absl::StrCat("-m", (64 + buffers * 2560 / 1'000'000) * (testbed.has_hugepages() ? 1 : 2)),
        testbed.has_hugepages() ? "--in-memory" : "--no-huge"};
    for (size_t i = 0; i < pairs_; ++i) {
      for (const std::string& port : {job.inputs[i], job.outputs[i]})
        arguments.push_back("--vdev=" + port.substr(5));
    }
    // With a period for statistics it waits for a signal, and not for its standard input.
    arguments.insert(arguments.end(),
                     {"--", absl::StrCat("--total-num-mbufs=", buffers), "--forward-mode=mac",
                      "--no-flush-rx", "--burst=64", "--no-mlockall", "--stats-period=3600",
                      absl::StrCat("--nb-cores=", job.workers)});
    launch(testbed, testbed.path(name + ".log"), arguments);
    wait_for_start([&] {
      return connect(testbed.path("dpdk/" + name + "/dpdk_telemetry.v2")) && packets_sent() != 0;
    });
  }

  uint64_t packets_sent() override {
    uint64_t total = 0;
    for (size_t i = 0; i < pairs_; ++i) {
      const std::string request = absl::StrCat("/ethdev/stats,", 2 * i + 1);
      ::send(telemetry_.get(), request.data(), request.size(), MSG_NOSIGNAL);
      const Json stats = answer()["/ethdev/stats"];
      if (stats.is_object()) total += stats["opackets"].get<uint64_t>();
    }
    return total;
  }

 private:
  bool connect(const std::string& path) {
    if (telemetry_.valid()) return true;
    FileDescriptor socket(::socket(AF_UNIX, SOCK_SEQPACKET | SOCK_CLOEXEC, 0));
    sockaddr_un address{.sun_family = AF_UNIX};
    path.copy(address.sun_path, sizeof address.sun_path - 1);
    if (::connect(socket.get(), reinterpret_cast<const sockaddr*>(&address), sizeof address) != 0)
      return false;
    telemetry_ = std::move(socket);
    return !answer().empty();
  }

  Json answer() {
    std::array<char, 16384> text;
    const ssize_t size = ::recv(telemetry_.get(), text.data(), text.size(), 0);
    return size > 0 ? Json::parse(std::string_view(text.data(), size)) : Json::object();
  }

  size_t pairs_;
  FileDescriptor telemetry_;
};

}  // namespace

std::unique_ptr<Subject> start_testpmd(const Testbed& testbed, const Job& job) {
  if (::access(kTestpmd, X_OK) == 0) return std::make_unique<Testpmd>(testbed, job);
  progress("testpmd is left out: install the package dpdk-dev");
  return nullptr;
}

}  // namespace swerve::bench
