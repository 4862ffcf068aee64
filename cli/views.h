// The text form of each report.
#pragma once

#include "cli/output.h"

namespace swerve::cli {

void print_report(const std::string& what, const Json& report);
void print_event(const Json& event);
void print_lsp_in_detail(const Json& lsp);

}  // namespace swerve::cli
