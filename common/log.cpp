#include "common/log.h"

#include <spdlog/cfg/env.h>
#include <spdlog/sinks/stdout_sinks.h>
#include <spdlog/spdlog.h>

#include "common/text.h"

namespace swerve::log {
namespace {

void write(spdlog::level::level_enum level, std::string_view message) {
  if (!spdlog::should_log(level)) return;
  spdlog::default_logger_raw()->log(level, spdlog::string_view_t(printable(message)));
}

}  // namespace

void start(std::string_view program) {
  spdlog::set_default_logger(std::make_shared<spdlog::logger>(
      std::string(program), std::make_shared<spdlog::sinks::stderr_sink_mt>()));
  spdlog::set_pattern("%Y-%m-%d %H:%M:%S.%e %n %l: %v");
  spdlog::cfg::load_env_levels();
}

void debug(std::string_view message) { write(spdlog::level::debug, message); }
void info(std::string_view message) { write(spdlog::level::info, message); }
void warning(std::string_view message) { write(spdlog::level::warn, message); }
void error(std::string_view message) { write(spdlog::level::err, message); }

}  // namespace swerve::log
