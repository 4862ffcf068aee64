// Child processes. No shell is involved, so an argument is never anything but an argument.
#pragma once

#include <sys/types.h>

#include <functional>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include <absl/status/statusor.h>

namespace swerve::io {

struct Launch {
  std::vector<std::string> arguments;
  std::string log_path;           // for its output; default: ours
  std::function<bool()> prepare;  // runs in the child; false, with errno set, stops it
  bool outlives_us = false;
};

class Process {
 public:
  Process() = default;
  explicit Process(const Launch& launch);
  Process(Process&& other) noexcept : pid_(other.release()) {}
  Process& operator=(Process&& other) noexcept {
    std::swap(pid_, other.pid_);
    return *this;
  }
  // Asks it to stop, and kills it if it has not within a few seconds.
  ~Process();

  bool valid() const { return pid_ > 0; }
  pid_t pid() const { return pid_; }
  pid_t release() { return std::exchange(pid_, 0); }
  void signal(int number) const;
  // The status is as a shell gives it: 127 if it could not start, and 128 plus a fatal signal.
  std::optional<int> poll();
  int wait();

 private:
  std::optional<int> reap(int options);

  pid_t pid_ = 0;
};

// Yields what it printed, which is also the message of an error.
absl::StatusOr<std::string> run_program(const std::vector<std::string>& arguments,
                                        const std::string& input = "");

// Swerve's programs are installed side by side.
std::string sibling_program(const std::string& name);

// Replaces this process. Returns only if it fails.
void become(const std::vector<std::string>& arguments);

// For this thread. The namespace is one that `ip netns` knows.
bool enter_network_namespace(const std::string& name);
std::string path_of_network_namespace(const std::string& name);

}  // namespace swerve::io
