// What /sys and /proc say about a machine. Paths are relative to its root.
#pragma once

#include <filesystem>
#include <optional>
#include <set>
#include <string>

namespace swerve::cli::doctor {

class Host {
 public:
  explicit Host(std::filesystem::path root) : root_(std::move(root)) {}

  bool has(const std::string& path) const;
  // Each of these yields nothing for what is missing.
  std::string text(const std::string& path) const;
  std::optional<int64_t> number(const std::string& path) const;
  std::set<unsigned> cpu_list(const std::string& path) const;  // such as 0-3,8
  std::string link_name(const std::string& path) const;        // the last part of its target
  std::set<std::string> names_in(const std::string& folder) const;
  int64_t meminfo(const std::string& key) const;

 private:
  std::filesystem::path root_;
};

}  // namespace swerve::cli::doctor
