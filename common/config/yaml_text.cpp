#include "common/config/yaml_text.h"

#include <algorithm>

#include <absl/strings/str_cat.h>

#include "common/config/source_file.h"
#include "common/text.h"

namespace swerve::config {
namespace {

constexpr size_t kMaxBytesNotText = 1'000'000;

// This is many times quicker than parsing. The punctuation of comments and quotes counts too.
void count_punctuation(const std::string& text, const std::string& path) {
  size_t line = 1;
  size_t marks = 0;
  for (size_t i = 0; i < text.size(); ++i) {
    const char letter = text[i];
    const bool ends_word = text[i + 1] == ' ' || text[i + 1] == '\n' || text[i + 1] == '\t';
    line += letter == '\n' ? 1 : 0;
    marks += letter == '[' || letter == '{' || letter == ',' ? 1
             : !ends_word                                    ? 0
             : letter == ':'                                 ? 2
             : letter == '-' || letter == '?'                ? 1
                                                             : 0;
    if (line > kMaxYamlValues)
      throw FileError(path, line, "file",
                      absl::StrCat("has more than the limit of ", kMaxYamlValues, " lines"));
    if (marks > kMaxYamlValues)
      throw FileError(
          path, line, "file",
          absl::StrCat("has more than the limit of ", kMaxYamlValues, " keys, values and commas"));
  }
}

// Tabs may not indent, but on a line with nothing to indent they do no harm, nor after a dash.
void blank_idle_tabs(std::string& text) {
  for (size_t start = 0; start < text.size();) {
    const size_t first = std::min(text.find_first_not_of(" \t", start), text.size());
    if (first == text.size() || text[first] == '\n' || text[first] == '#') {
      std::fill(&text[start], &text[first], ' ');
    } else if (text.compare(first, 2, "-\t") == 0) {
      std::fill(&text[first + 1],
                &text[std::min(text.find_first_not_of(" \t", first + 1), text.size())], ' ');
    }
    start = std::min(text.find('\n', first), text.size()) + 1;
  }
}

std::string with_text_only(std::string text, const std::string& path) {
  std::string result;
  size_t copied = 0;
  size_t replaced = 0;
  for (size_t at = 0; at < text.size();) {
    const size_t length = static_cast<uint8_t>(text[at]) < 0x7f
                              ? 1
                              : printable_length(std::string_view(text).substr(at));
    if (length == 0) {
      if (++replaced > kMaxBytesNotText)
        throw FileError(path, 1, "file", "is not text; save it as UTF-8");
      result.append(text, copied, at - copied).append(kNotText);
      copied = at + 1;
    }
    at += std::max<size_t>(length, 1);
  }
  if (replaced == 0) return text;
  result.append(text, copied);
  return result;
}

}  // namespace

std::string prepared_for_parser(std::string text, const std::string& path) {
  count_punctuation(text, path);
  blank_idle_tabs(text);
  return with_text_only(std::move(text), path);
}

}  // namespace swerve::config
