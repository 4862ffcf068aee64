// What is done to a YAML file's text before it is parsed.
#pragma once

#include <string>
#include <string_view>

namespace swerve::config {

inline constexpr size_t kMaxYamlValues = 4'000'000;  // with every alias written out
// It stands for each byte that is not text. A comment may hold it, and a value may not.
inline constexpr std::string_view kNotText = "\ufffd";

// Refuses what is far too big, and smooths what libyaml would refuse in comments and blank lines.
// Throws FileError.
std::string prepared_for_parser(std::string text, const std::string& path);

}  // namespace swerve::config
