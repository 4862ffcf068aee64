#include "common/io/process.h"

#include <fcntl.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/wait.h>

#include <csignal>
#include <cstdio>
#include <filesystem>
#include <thread>

#include <absl/strings/ascii.h>
#include <absl/strings/str_cat.h>

#include "common/file_descriptor.h"

namespace swerve::io {
namespace {

constexpr int kCannotStart = 127;
constexpr int kMillisecondsToStop = 5000;

bool redirect_output(const std::string& path) {
  const int log = ::open(path.c_str(), O_WRONLY | O_CREAT | O_APPEND, 0644);
  return ::dup2(log, STDOUT_FILENO) >= 0 && ::dup2(log, STDERR_FILENO) >= 0 &&
         ::dup2(::open("/dev/null", O_RDONLY), STDIN_FILENO) >= 0;
}

[[noreturn]] void start_child(const Launch& launch) {
  for (const int number : {SIGTERM, SIGINT, SIGHUP, SIGCHLD, SIGPIPE}) std::signal(number, SIG_DFL);
  launch.outlives_us ? ::setsid() : ::prctl(PR_SET_PDEATHSIG, SIGTERM);
  if ((launch.log_path.empty() || redirect_output(launch.log_path)) &&
      (!launch.prepare || launch.prepare())) {
    ::closefrom(STDERR_FILENO + 1);
    become(launch.arguments);
  }
  std::perror(launch.arguments[0].c_str());
  ::_exit(kCannotStart);
}

}  // namespace

Process::Process(const Launch& launch) : pid_(::fork()) {
  if (pid_ == 0) start_child(launch);
}

Process::~Process() {
  signal(SIGTERM);
  signal(SIGCONT);
  for (int waited = 0; valid() && !poll(); ++waited) {
    if (waited == kMillisecondsToStop) signal(SIGKILL);
    std::this_thread::sleep_for(std::chrono::milliseconds(1));
  }
}

void Process::signal(int number) const {
  if (valid()) ::kill(pid_, number);
}

std::optional<int> Process::reap(int options) {
  int status = 0;
  const pid_t ended = valid() ? ::waitpid(pid_, &status, options) : -1;
  if (ended == 0 || (ended < 0 && valid() && errno == EINTR)) return std::nullopt;
  pid_ = 0;
  if (ended < 0) return kCannotStart;
  return WIFEXITED(status) ? WEXITSTATUS(status) : 128 + WTERMSIG(status);
}

std::optional<int> Process::poll() { return reap(WNOHANG); }

int Process::wait() {
  for (;;) {
    if (const std::optional<int> status = reap(0)) return *status;
  }
}

absl::StatusOr<std::string> run_program(const std::vector<std::string>& arguments,
                                        const std::string& input) {
  const FileDescriptor in(::memfd_create("input", MFD_CLOEXEC));
  const FileDescriptor out(::memfd_create("output", MFD_CLOEXEC));
  if (::pwrite(in.get(), input.data(), input.size(), 0) < 0)
    return absl::ErrnoToStatus(errno, arguments[0]);
  const auto connect = [&] {
    return ::dup2(in.get(), STDIN_FILENO) >= 0 && ::dup2(out.get(), STDOUT_FILENO) >= 0 &&
           ::dup2(out.get(), STDERR_FILENO) >= 0;
  };
  const int status = Process({.arguments = arguments, .prepare = connect}).wait();
  std::string output(::lseek(out.get(), 0, SEEK_END), '\0');
  if (::pread(out.get(), output.data(), output.size(), 0) >= 0 && status == 0) return output;
  return absl::AbortedError(
      absl::StrCat(arguments[0], " failed: ", absl::StripAsciiWhitespace(output)));
}

std::string sibling_program(const std::string& name) {
  return std::filesystem::read_symlink("/proc/self/exe").replace_filename(name);
}

void become(const std::vector<std::string>& arguments) {
  std::vector<char*> pointers(arguments.size() + 1);
  for (size_t i = 0; i < arguments.size(); ++i)
    pointers[i] = const_cast<char*>(arguments[i].c_str());
  ::execvp(pointers[0], pointers.data());
}

std::string path_of_network_namespace(const std::string& name) { return "/run/netns/" + name; }

bool enter_network_namespace(const std::string& name) {
  const FileDescriptor handle(
      ::open(path_of_network_namespace(name).c_str(), O_RDONLY | O_CLOEXEC));
  return handle.valid() && ::setns(handle.get(), CLONE_NEWNET) == 0;
}

}  // namespace swerve::io
