// The outage of the recovery types that signalling switches, in a lab. The working path is a b c d,
// the recovery path is a e f d, and b loses its carrier to c. A host at each end has the traffic.
#include <netinet/in.h>
#include <poll.h>

#include <net/if.h>
#include <future>

#include "bench/benchmarks.h"
#include "bench/lab.h"
#include "bench/traffic/unbroken_run.h"
#include "dataplane/ports/linux_device.h"

namespace swerve::bench {
namespace {

constexpr uint32_t kFirstDestination = 0xc6130000;  // 198.19.0.0
constexpr uint16_t kTrafficPort = 5000;
constexpr Nanoseconds kPacketInterval = 250us;

std::string ring_with(const std::string& method, uint32_t lsps) {
  std::string text = "nodes: [a, b, c, d, e, f]\nlinks:\n";
  for (const char* ends : {"a, b", "b, c", "c, d", "a, e", "e, f", "f, d"})
    absl::StrAppend(&text, "- {between: [", ends, "]}\n");
  absl::StrAppend(&text, "defaults: {", kCalmBfd,
                  ", rsvp: {revert-after: 0s, wait-to-restore: 0s, reoptimize: never}}\nlsps:\n");
  for (uint32_t i = 0; i < lsps; ++i) {
    absl::StrAppend(&text, "- {name: lsp", i,
                    ", from: a, to: d, path: [b, c, d], bandwidth: 1M, prefixes: ",
                    IpPrefix::host(IpAddress::v4(kFirstDestination + i)).to_string(),
                    ", protection: {method: \"", method, "\", segments: [[a, e, f, d]]}}\n");
  }
  return text;
}

template <typename Work>
auto in_namespace(const Json& name, Work work) {
  return std::async(std::launch::async, [name = name.get<std::string>(), work] {
    if (!io::enter_network_namespace(name)) must(absl::ErrnoToStatus(errno, name));
    return work();
  });
}

class HostPair {
 public:
  explicit HostPair(uint32_t lsps)
      : lsps_(lsps), nodes_(Json::parse(Lab::swerve({"--json", "lab", "status"}))["nodes"]) {
    const Json& far = nodes_[3]["host"];
    Lab::swerve(
        {"lab", "exec", "d", "--", "ip", "route", "add", "198.19.0.0/16", "via", far["address"]});
    Lab::swerve({"lab", "exec", "d-host", "--", "ip", "route", "add", "local", "198.19.0.0/16",
                 "dev", "lo"});
    const auto open = [] {
      return FileDescriptor(::socket(AF_INET, SOCK_DGRAM | SOCK_CLOEXEC | SOCK_NONBLOCK, 0));
    };
    sender_ = in_namespace(nodes_[0]["host"]["namespace"], open).get();
    receiver_ = in_namespace(far["namespace"], open).get();
    const sockaddr_in any{AF_INET, htons(kTrafficPort)};
    if (::bind(receiver_.get(), reinterpret_cast<const sockaddr*>(&any), sizeof any) != 0)
      must(absl::ErrnoToStatus(errno, "bind"));
  }

  // Each LSP must have been tried twice, with nothing lost meanwhile.
  double run_trial() {
    const uint64_t proof = 100 + 2 * uint64_t{lsps_};
    arrived_ = {};
    run_until([&] { return arrived_.length >= proof; });
    std::future<Nanoseconds> failure = set_link(false);
    run_until([&] { return failure.wait_for(0s) == std::future_status::ready; });
    const Nanoseconds failed_at = failure.get();
    const uint64_t enough = sent_ + proof;
    run_until([&] { return arrived_.length >= proof && arrived_.next >= enough; });
    const double outage = std::max(0.0, (arrived_.since - failed_at) / kMicrosecond);
    set_link(true).get();
    for (const char* key : {"on_backup", "unsettled"}) Lab::wait_for_count("a", key, 0);
    Lab::wait_for_count("a", "protected", lsps_);
    return outage;
  }

 private:
  std::future<Nanoseconds> set_link(bool up) const {
    return in_namespace(nodes_[1]["namespace"], [up] {
      const dataplane::LinuxDevice device("eth1");
      const Nanoseconds began = clock_now();
      must(up ? device.set_flags(IFF_UP) : device.set_flags(0, IFF_UP));
      return began;
    });
  }

  void run_until(const std::function<bool()>& condition) {
    for (const Nanoseconds limit = clock_now() + 30s; !condition();) {
      const Nanoseconds now = clock_now();
      if (interrupted() || now > limit)
        throw std::runtime_error("gave up waiting for the lab's traffic");
      if (now >= next_at_) {
        const sockaddr_in to{
            AF_INET, htons(kTrafficPort), {htonl(kFirstDestination + sent_ % lsps_)}};
        if (::sendto(sender_.get(), &sent_, sizeof sent_, 0, reinterpret_cast<const sockaddr*>(&to),
                     sizeof to) > 0)
          ++sent_;
        next_at_ = std::max(next_at_ + kPacketInterval, now + kPacketInterval / 2);
      }
      pollfd wanted{receiver_.get(), POLLIN, 0};
      const timespec wait{0, (next_at_ - now).count()};
      ::ppoll(&wanted, 1, &wait, nullptr);
      for (uint64_t sequence = 0; ::recv(receiver_.get(), &sequence, sizeof sequence, 0) > 0;)
        arrived_.add(sequence, clock_now());
    }
  }

  const uint32_t lsps_;
  const Json nodes_;
  FileDescriptor sender_;
  FileDescriptor receiver_;
  Nanoseconds next_at_{};
  uint64_t sent_ = 0;
  UnbrokenRun arrived_;
};

}  // namespace

std::vector<double> time_signalled_switch(const Testbed& testbed, const std::string& method,
                                          uint32_t lsps, size_t trials) {
  testbed.unpin();
  const Lab lab(testbed, ring_with(method, lsps));
  HostPair hosts(lsps);
  std::vector<double> outages;
  while (outages.size() < trials) outages.push_back(rounded(hosts.run_trial()));
  testbed.pin_tester();
  return outages;
}

}  // namespace swerve::bench
