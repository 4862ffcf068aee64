// One-line messages on standard error. This hides spdlog, whose headers are slow to compile.
#pragma once

#include <string_view>

namespace swerve::log {

// Names the program in every line. SPDLOG_LEVEL in the environment sets the level.
void start(std::string_view program);

void debug(std::string_view message);
void info(std::string_view message);
void warning(std::string_view message);
void error(std::string_view message);

}  // namespace swerve::log
