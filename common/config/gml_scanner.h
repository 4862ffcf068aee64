// The syntax of GML, the Graph Modelling Language: a list of keys, each followed by a number, a
// string in quotes, or another list in brackets. The scanner builds no tree, and throws FileError.
#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace swerve::config {

struct GmlPair {
  // Whether the key is `name`, whatever its capitals.
  bool is(std::string_view name) const;

  std::string_view key;
  std::string_view value;  // without its quotes, and with its entities as written
  bool opens_list = false;
  size_t line = 0;
};

class GmlScanner {
 public:
  GmlScanner(std::string_view text, std::string_view path) : rest_(text), path_(path) {}

  // The next pair of the innermost open list. With none left, that list is closed.
  std::optional<GmlPair> next();
  // Passes over the list that the latest pair opened, if it opened one.
  void skip(const GmlPair& pair);

 private:
  std::string_view take(size_t length);
  std::string_view take_word();
  void take_value(GmlPair& pair);
  void skip_blanks_and_comments();
  void close_list();
  [[noreturn]] void fail(const GmlPair& pair, const std::string& problem) const;

  std::string_view rest_;
  std::string_view path_;
  size_t line_ = 1;
  size_t keys_ = 0;
  std::vector<GmlPair> open_lists_;
};

}  // namespace swerve::config
