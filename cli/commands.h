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

absl::Status show(const Options& options, const std::string& what,
                  const std::optional<std::string>& name);
absl::Status follow_events(const Options& options);
absl::Status reload(const Options& options);
absl::Status reoptimize(const Options& options, const std::string& name);

absl::Status switch_lsp(const Options& options, const std::string& name, const std::string& order);
absl::Status set_admin(const Options& options, const std::string& name, const std::string& state);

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
absl::Status lab_capture(const Options& options, const std::string& a, const std::string& b,
                         const std::string& path, const CaptureLimits& limits);

}  // namespace swerve::cli
