// A study as JSON, as text, as a page and as a network file.
#pragma once

#include "cli/plan/study.h"
#include "common/io/json.h"

namespace swerve::plan {

// report.cpp
Json summary_of(const Study& study);
Json json_of(const Study& study);
void print_study(const Json& study);
void print_comparison(const Json& summaries);

// page.cpp
std::string page_for(const std::string& title, const Study& study, const Json& summaries);

// network_file.cpp. A link whose capacity was unknown gets what it needs.
std::string network_file_text(const Study& study);

}  // namespace swerve::plan
