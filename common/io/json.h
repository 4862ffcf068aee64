#pragma once

#include <string>

#include <nlohmann/json.hpp>

namespace swerve {

using Json = nlohmann::ordered_json;

// Never throws, whatever bytes the strings hold.
inline std::string to_text(const Json& value, int indent = -1) {
  return value.dump(indent, ' ', false, Json::error_handler_t::replace);
}

}  // namespace swerve
