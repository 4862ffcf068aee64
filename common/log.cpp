#include "common/log.h"

#include <mutex>

#include <spdlog/async.h>
#include <spdlog/cfg/env.h>
#include <spdlog/sinks/stdout_sinks.h>
#include <spdlog/spdlog.h>

#include "common/text.h"

namespace swerve::log {
namespace {

constexpr size_t kLinesPerSecond = 100;
constexpr size_t kLinesQueued = 512;

void write(spdlog::level::level_enum level, std::string_view message) {
  if (!spdlog::should_log(level)) return;
  static std::mutex mutex;
  static std::chrono::steady_clock::time_point second_began;
  static size_t lines = 0;
  const std::lock_guard lock(mutex);
  spdlog::logger& logger = *spdlog::default_logger_raw();
  if (const auto now = std::chrono::steady_clock::now();
      now - second_began >= std::chrono::seconds(1)) {
    if (lines > kLinesPerSecond)
      logger.log(
          spdlog::level::warn,
          spdlog::string_view_t(std::to_string(lines - kLinesPerSecond) + " lines were left out"));
    second_began = now;
    lines = 0;
  }
  if (level == spdlog::level::err || ++lines <= kLinesPerSecond)
    logger.log(level, spdlog::string_view_t(printable(message)));
}

}  // namespace

// Another thread does the writing, so a stuck reader or a slow disk costs only lines.
void start(std::string_view program) {
  spdlog::init_thread_pool(kLinesQueued, 1);
  spdlog::set_default_logger(std::make_shared<spdlog::async_logger>(
      std::string(program), std::make_shared<spdlog::sinks::stderr_sink_mt>(),
      spdlog::thread_pool(), spdlog::async_overflow_policy::overrun_oldest));
  spdlog::set_pattern("%Y-%m-%d %H:%M:%S.%e %n %l: %v");
  spdlog::cfg::load_env_levels();
}

void debug(std::string_view message) { write(spdlog::level::debug, message); }
void info(std::string_view message) { write(spdlog::level::info, message); }
void warning(std::string_view message) { write(spdlog::level::warn, message); }
void error(std::string_view message) { write(spdlog::level::err, message); }

}  // namespace swerve::log
