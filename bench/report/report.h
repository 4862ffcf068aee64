#pragma once

#include "bench/support.h"

namespace swerve::bench {

// Prints the rows, and writes the files that the settings ask for.
void report(const Settings& settings, const std::string& benchmark, const Json& rows);

}  // namespace swerve::bench
