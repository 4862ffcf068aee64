// Text for people. Every cell is made printable.
#pragma once

#include <functional>
#include <string>
#include <vector>

#include "cli/commands.h"
#include "common/io/json.h"

namespace swerve::cli {

// A string as it is, "-" for null or nothing, yes or no, and a list with spaces.
std::string text_of(const Json& value);
std::string bandwidth_text(const Json& bits_per_second);
std::string duration_text(const Json& microseconds);
std::string clock_text(const Json& microseconds_since_1970);

struct Column {
  using Cell = std::function<std::string(const Json& row)>;

  // `key` may reach into the row, as "protection/state" does.
  Column(std::string heading, const std::string& key, std::string (*format)(const Json&) = text_of);
  Column(std::string heading, Cell make) : title(std::move(heading)), cell(std::move(make)) {}

  std::string title;
  Cell cell;
};

void print_table(const Json& rows, const std::vector<Column>& columns);
void print_json(const Json& value);
// For a command that has only to say that it is done.
absl::Status done(const Options& options, const std::string& message,
                  const Json& value = Json::object());

}  // namespace swerve::cli
