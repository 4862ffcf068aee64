#include "common/config/spelling.h"

#include <algorithm>
#include <numeric>

#include <absl/strings/ascii.h>

#include "common/config/source_file.h"

namespace swerve::config {
namespace {

char folded(char c) { return c == '_' || c == ' ' ? '-' : absl::ascii_tolower(c); }

// Insertions, deletions, replacements and swaps of neighbours.
size_t edit_distance(std::string_view a, std::string_view b) {
  std::vector<size_t> older(b.size() + 1);
  std::vector<size_t> previous(b.size() + 1);
  std::vector<size_t> row(b.size() + 1);
  std::iota(row.begin(), row.end(), 0);
  for (size_t i = 1; i <= a.size(); ++i) {
    older.swap(previous);
    previous.swap(row);
    row[0] = i;
    for (size_t j = 1; j <= b.size(); ++j) {
      const size_t replaced = previous[j - 1] + (folded(a[i - 1]) == folded(b[j - 1]) ? 0 : 1);
      row[j] = std::min({replaced, previous[j] + 1, row[j - 1] + 1});
      if (i > 1 && j > 1 && a[i - 1] == b[j - 2] && a[i - 2] == b[j - 1]) {
        row[j] = std::min(row[j], older[j - 2] + 1);
      }
    }
  }
  return row.back();
}

}  // namespace

bool is_keyword(std::string_view typed, std::string_view keyword) {
  return std::equal(typed.begin(), typed.end(), keyword.begin(), keyword.end(),
                    [](char a, char b) { return folded(a) == b; });
}

std::string suggestion(std::string_view typed, const std::vector<std::string_view>& candidates) {
  constexpr size_t kLongestWord = 64;
  if (typed.empty() || typed.size() > kLongestWord) return "";
  std::string_view nearest;
  size_t least = (typed.size() + 1) / 3 + 1;
  for (const std::string_view candidate : candidates) {
    const size_t distance = edit_distance(typed, candidate);
    if (distance >= least) continue;
    least = distance;
    nearest = candidate;
  }
  return nearest.empty() ? "" : "; did you mean " + in_quotes(nearest) + "?";
}

}  // namespace swerve::config
