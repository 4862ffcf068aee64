// Forgives how a word was typed, and guesses which one was meant.
#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace swerve::config {

// Whether `typed` is `keyword`, apart from its case and '_' or ' ' for '-'.
bool is_keyword(std::string_view typed, std::string_view keyword);

// "; did you mean 'x'?" for the candidate nearest to `typed`, or nothing if none is near.
std::string suggestion(std::string_view typed, const std::vector<std::string_view>& candidates);

template <typename Map>
std::vector<std::string_view> keys_of(const Map& map) {
  std::vector<std::string_view> keys;
  keys.reserve(map.size());
  for (const auto& entry : map) keys.push_back(entry.first);
  return keys;
}

}  // namespace swerve::config
