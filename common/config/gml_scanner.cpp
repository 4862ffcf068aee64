#include "common/config/gml_scanner.h"

#include <absl/algorithm/container.h>
#include <absl/strings/ascii.h>
#include <absl/strings/str_cat.h>

#include "common/config/source_file.h"

namespace swerve::config {
namespace {

constexpr size_t kDeepestGmlList = 32;
constexpr size_t kMostGmlKeys = 1'000'000;
constexpr size_t kLongestGmlWord = 65'536;

// GML itself has no '_', but the Topology Zoo and networkx write it.
bool is_gml_key(std::string_view word) {
  return !word.empty() && !absl::ascii_isdigit(word[0]) && absl::c_all_of(word, [](char letter) {
    return absl::ascii_isalnum(letter) || letter == '_';
  });
}

}  // namespace

bool GmlPair::is(std::string_view name) const {
  return absl::c_equal(key, name, [](char typed, char wanted) {
    return absl::ascii_tolower(typed) == absl::ascii_tolower(wanted);
  });
}

std::optional<GmlPair> GmlScanner::next() {
  skip_blanks_and_comments();
  if (rest_.empty() || rest_[0] == ']') {
    close_list();
    return std::nullopt;
  }
  GmlPair pair{.key = open_lists_.empty() ? "file" : open_lists_.back().key, .line = line_};
  if (++keys_ > kMostGmlKeys)
    fail(pair, absl::StrCat("the file has more than the limit of ", kMostGmlKeys, " keys"));
  const std::string_view word = take_word();
  if (word.size() > kLongestGmlWord) fail(pair, "a key is longer than the limit of 64 KiB");
  if (!is_gml_key(word)) {
    fail(pair, "expected a key such as 'node' or 'label', not " +
                   in_quotes(word.empty() ? rest_.substr(0, rest_.find('\n')) : word) +
                   "; look for a missing value or quote before it");
  }
  pair.key = word;
  take_value(pair);
  return pair;
}

void GmlScanner::skip(const GmlPair& pair) {
  for (const size_t depth = open_lists_.size(); pair.opens_list && open_lists_.size() >= depth;)
    next();
}

std::string_view GmlScanner::take(size_t length) {
  const std::string_view taken = rest_.substr(0, length);
  line_ += absl::c_count(taken, '\n');
  rest_.remove_prefix(taken.size());
  return taken;
}

std::string_view GmlScanner::take_word() { return take(rest_.find_first_of(" \t\n[]\"#")); }

// Any word passes for a number, since tools write a missing one as NaN, NAN or +INF.
void GmlScanner::take_value(GmlPair& pair) {
  skip_blanks_and_comments();
  if (rest_.empty() || rest_[0] == ']')
    fail(pair, "has no value; expected a number, a string in quotes or a list in brackets");
  if (rest_[0] == '[') {
    if (open_lists_.size() == kDeepestGmlList)
      fail(pair, absl::StrCat("is nested deeper than the limit of ", kDeepestGmlList, " lists"));
    take(1);
    pair.opens_list = true;
    open_lists_.push_back(pair);
  } else if (rest_[0] == '"') {
    const size_t closing = rest_.find('"', 1);
    if (closing == std::string_view::npos) fail(pair, "its string has no closing quote");
    pair.value = take(closing + 1).substr(1, closing - 1);
  } else {
    pair.value = take_word();
  }
  if (pair.value.size() > kLongestGmlWord) fail(pair, "is longer than the limit of 64 KiB");
}

void GmlScanner::skip_blanks_and_comments() {
  take(rest_.find_first_not_of(" \t\n"));
  while (rest_.starts_with('#')) {
    take(rest_.find('\n'));
    take(rest_.find_first_not_of(" \t\n"));
  }
}

// The end of the text closes the outermost list, which has no brackets.
void GmlScanner::close_list() {
  if (open_lists_.empty()) {
    if (!rest_.empty()) fail({.key = "file", .line = line_}, "this ']' closes no list; remove it");
    return;
  }
  if (rest_.empty()) fail(open_lists_.back(), "the file ends before this list's ']'");
  take(1);
  open_lists_.pop_back();
}

void GmlScanner::fail(const GmlPair& pair, const std::string& problem) const {
  throw FileError(path_, pair.line, pair.key.substr(0, 64), problem);
}

}  // namespace swerve::config
