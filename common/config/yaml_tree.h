// A YAML document as a small tree with line numbers. This keeps yaml-cpp in one file, and puts
// bounds on what a document may expand to.
#pragma once

#include <cstdint>
#include <memory>
#include <string>
#include <vector>

namespace swerve::config {

inline constexpr size_t kMaxYamlDepth = 32;
inline constexpr size_t kMaxYamlValues = 4'000'000;  // with every alias written out

struct YamlNode {
  enum class Kind : uint8_t { null, scalar, list, map };

  Kind kind = Kind::null;
  size_t line = 1;
  std::string text;
  std::vector<std::shared_ptr<const YamlNode>> children;  // in a map, keys and values alternate
};

// Resolves aliases and merge keys. Throws FileError.
std::shared_ptr<const YamlNode> parse_yaml(const std::string& text, const std::string& path);

}  // namespace swerve::config
