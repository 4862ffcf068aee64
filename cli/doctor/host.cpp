#include "cli/doctor/host.h"

#include <sched.h>

#include <fstream>
#include <sstream>

#include <absl/strings/ascii.h>
#include <absl/strings/numbers.h>
#include <absl/strings/str_split.h>

namespace swerve::cli::doctor {

bool Host::has(const std::string& path) const {
  std::error_code ignored;
  return std::filesystem::exists(root_ / path, ignored);
}

std::string Host::text(const std::string& path) const {
  std::ostringstream whole;
  whole << std::ifstream(root_ / path).rdbuf();
  return std::string(absl::StripAsciiWhitespace(whole.str()));
}

std::optional<int64_t> Host::number(const std::string& path) const {
  int64_t value = 0;
  return absl::SimpleAtoi(text(path), &value) ? std::optional(value) : std::nullopt;
}

std::set<unsigned> Host::cpu_list(const std::string& path) const {
  std::set<unsigned> cpus;
  for (const absl::string_view item : absl::StrSplit(text(path), ',')) {
    const std::vector<std::string> ends = absl::StrSplit(item, '-');
    unsigned first = 0;
    unsigned last = 0;
    if (!absl::SimpleAtoi(ends.front(), &first) || !absl::SimpleAtoi(ends.back(), &last)) continue;
    for (unsigned cpu = first; cpu <= last && cpu < CPU_SETSIZE; ++cpu) cpus.insert(cpu);
  }
  return cpus;
}

std::string Host::link_name(const std::string& path) const {
  std::error_code ignored;
  return std::filesystem::read_symlink(root_ / path, ignored).filename();
}

std::set<std::string> Host::names_in(const std::string& folder) const {
  std::set<std::string> names;
  std::error_code ignored;
  for (const auto& entry : std::filesystem::directory_iterator(root_ / folder, ignored))
    names.insert(entry.path().filename());
  return names;
}

int64_t Host::meminfo(const std::string& key) const {
  std::istringstream words(text("proc/meminfo"));
  int64_t value = 0;
  for (std::string word; words >> word;) {
    if (word == key + ":" && words >> value) break;
  }
  return value;
}

}  // namespace swerve::cli::doctor
