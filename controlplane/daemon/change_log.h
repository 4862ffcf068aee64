// The changes made through the socket, kept in the run directory for the next control plane.
#pragma once

#include <fstream>
#include <map>

#include "common/io/json.h"

namespace swerve::control {

class ChangeLog {
 public:
  explicit ChangeLog(std::string path);

  // Each LSP's last change, by name: its text, or nothing if it was removed.
  const std::map<std::string, std::string>& changes() const { return changes_; }
  void note(const std::string& name, const std::string& text);
  // For an LSP that was added and is now gone, which leaves nothing to redo.
  void forget(const std::string& name) {
    note(name, "");
    changes_.erase(name);
  }
  void replace(std::map<std::string, std::string> changes);

 private:
  const std::string path_;
  std::map<std::string, std::string> changes_;
  std::ofstream file_;
  size_t lines_ = 0;
};

}  // namespace swerve::control
