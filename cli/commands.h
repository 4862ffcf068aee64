// What `swerve` can do. A command's status is kInvalidArgument for a wrong command line or file.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include <absl/status/status.h>

namespace swerve::cli {

struct Options {
  std::string node;  // may be empty if only one router runs
  bool json = false;
};

absl::Status run_router(const std::string& path);
absl::Status check_file(const Options& options, const std::string& path);
// Reads /sys and /proc under `root`.
absl::Status examine_machine(const Options& options, const std::string& path,
                             const std::string& root);
absl::Status decode_file(const Options& options, const std::string& path);

struct PlanRequest {
  std::string method;  // empty for what the file says
  bool compare = false;
  std::string html;
  std::string network_file;
  size_t sample = 0;  // zero for every LSP
  uint64_t seed = 1;
};
absl::Status plan_network(const Options& options, const std::string& path,
                          const PlanRequest& request);

absl::Status show(const Options& options, const std::string& what,
                  const std::optional<std::string>& name);
absl::Status follow_events(const Options& options);
absl::Status reload(const Options& options);
absl::Status reoptimize(const Options& options, const std::string& name);

absl::Status switch_lsp(const Options& options, const std::string& name, const std::string& order);
absl::Status set_admin(const Options& options, const std::string& name, const std::string& state);

absl::Status show_metrics(const Options& options);
// With no interface, the whole router.
absl::Status drain(const Options& options, const std::string& interface, double patience_seconds);
absl::Status undrain(const Options& options, const std::string& interface);

struct PingRequest {
  bool traces = false;
  bool backup = false;
  size_t count = 0;  // of requests or hops; zero for the usual number
  double timeout = 2;
};
absl::Status ping_lsp(const Options& options, const std::string& name, const PingRequest& ping);

struct TraceRequest {
  std::vector<uint32_t> labels;
  std::string to;
  std::string from;
  uint32_t ttl = 64;
  size_t size = 100;  // of the IP packet
  std::string frame;  // in hexadecimal, in place of the rest
};
absl::Status trace_packet(const Options& options, const std::string& interface,
                          const TraceRequest& packet);

absl::Status lab_up(const Options& options, const std::string& path);
absl::Status lab_status(const Options& options);
absl::Status lab_down(const Options& options);
// Returns only if it fails.
absl::Status lab_exec(const std::string& node, const std::vector<std::string>& command);

enum class Fault : uint8_t { none, carrier, silent };
absl::Status lab_set_link(const Options& options, const std::string& a, const std::string& b,
                          Fault fault);
absl::Status lab_set_node(const Options& options, const std::string& node, Fault fault);

struct CaptureLimits {
  size_t packets = 1'000'000;
  double seconds = 3600;
};
absl::Status capture(const Options& options, const std::string& interface, const std::string& path,
                     const std::string& filter, const CaptureLimits& limits);
absl::Status lab_capture(const Options& options, const std::string& a, const std::string& b,
                         const std::string& path, const CaptureLimits& limits);

}  // namespace swerve::cli
