// Tests hand what they make to the fuzzers. It is kept only if $SWERVE_SEED_DIR is set.
#pragma once

#include <cstdlib>
#include <filesystem>
#include <fstream>
#include <map>
#include <string>

namespace swerve {

template <typename Range>
void keep_seed(const std::string& target, const Range& bytes) {
  static const char* const root = std::getenv("SWERVE_SEED_DIR");
  if (root == nullptr) return;
  // A few of each size are variety enough.
  static std::map<std::pair<std::string, size_t>, int> kept;
  const int number = ++kept[{target, bytes.size()}];
  const std::string text(bytes.begin(), bytes.end());
  if (number > (target == "commands" ? 500 : 4)) return;
  const std::filesystem::path folder = std::filesystem::path(root) / target;
  std::filesystem::create_directories(folder);
  std::ofstream(folder / std::to_string(std::hash<std::string>()(text))) << text;
}

}  // namespace swerve
