// Writes the parts that node files and network files have in common.
#pragma once

#include "common/config/node_config.h"
#include "common/io/json.h"

namespace swerve::cli {

Json texts_of(const std::vector<IpPrefix>& prefixes);
Json timers_item(const config::BfdTimers& timers);
Json rsvp_item(const config::Rsvp& rsvp);  // without its keys
Json lsp_item(const config::Lsp& lsp);
Json bypass_item(const config::Bypass& bypass, const std::string& protects);

// A line for each key, and for each item of a list.
std::string yaml_text(const Json& file);

}  // namespace swerve::cli
