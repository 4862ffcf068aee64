// The node file, and the changes made through the socket since it was read.
#pragma once

#include <absl/container/flat_hash_map.h>
#include <absl/container/flat_hash_set.h>
#include <absl/status/statusor.h>

#include "common/config/node_config.h"

namespace swerve::control {

class RunningConfig {
 public:
  RunningConfig(std::string path, config::Node node);

  const config::Node& node() const { return node_; }

  // What a reload would give: the file, and the added LSPs whose names it does not use.
  absl::StatusOr<RunningConfig> reloaded() const;
  // Takes one item of `lsps`, in JSON.
  absl::StatusOr<config::Lsp> set_lsp(const std::string& text);
  // False if there is no such LSP.
  bool remove_lsp(const std::string& name);
  const std::map<std::string, std::string>& added() const { return added_; }
  bool is_in_file(const std::string& name) const { return in_file_.contains(name); }

 private:
  std::string path_;
  config::Node node_;
  absl::flat_hash_map<std::string, size_t> places_;
  absl::flat_hash_set<std::string> in_file_;
  std::map<std::string, std::string> added_;  // each one's text, by name
};

}  // namespace swerve::control
