#include "bench/subjects/subject.h"

#include <sys/wait.h>
#include <csignal>

namespace swerve::bench {

// Its workers run on until the thread that takes the signal has had a turn on a core.
void Subject::freeze(bool frozen) const {
  process_.signal(frozen ? SIGSTOP : SIGCONT);
  siginfo_t stopped{};
  if (frozen) ::waitid(P_PID, pid(), &stopped, WSTOPPED | WEXITED | WNOWAIT);
}

void Subject::launch(const Testbed& testbed, const std::string& log,
                     const std::vector<std::string>& arguments) {
  log_ = log;
  const auto prepare = [&] {
    return testbed.unpin() && ::setenv("RUNTIME_DIRECTORY", testbed.path("").c_str(), 1) == 0;
  };
  process_ = io::Process({arguments, log, prepare});
}

void Subject::wait_for_start(const std::function<bool()>& started) {
  wait_until([&] { return process_.poll() || started(); }, "a subject to start");
  if (!process_.valid()) throw std::runtime_error("a subject stopped: " + read_text(log_));
}

}  // namespace swerve::bench
