#include "controlplane/daemon/change_log.h"

#include <cstdio>

#include "common/log.h"

namespace swerve::control {

// A line that was cut short by a crash is left out.
ChangeLog::ChangeLog(std::string path) : path_(std::move(path)) {
  std::ifstream file(path_);
  std::map<std::string, std::string> changes;
  for (std::string line; std::getline(file, line);) {
    const Json change = Json::parse(line, nullptr, false);
    if (change.is_array() && change.size() == 2 && change[0].is_string() && change[1].is_string())
      changes[change[0]] = change[1];
  }
  replace(std::move(changes));
}

void ChangeLog::note(const std::string& name, const std::string& text) {
  changes_[name] = text;
  if (++lines_ > 2 * changes_.size() + 1000) return replace(std::move(changes_));
  if (file_ && !(file_ << to_text(Json::array({name, text})) << std::endl))
    log::warning(path_ + " cannot be written, so changes will not outlive a restart");
}

void ChangeLog::replace(std::map<std::string, std::string> changes) {
  changes_ = std::move(changes);
  lines_ = changes_.size();
  const std::string fresh = path_ + ".new";
  file_ = std::ofstream(fresh);
  for (const auto& [name, text] : changes_) file_ << to_text(Json::array({name, text})) << '\n';
  if (file_.flush()) std::rename(fresh.c_str(), path_.c_str());
}

}  // namespace swerve::control
