#include "cli/output.h"

#include <iostream>

#include <absl/strings/str_join.h>
#include <absl/time/time.h>

#include "common/text.h"
#include "common/units.h"

namespace swerve::cli {

std::string text_of(const Json& value) {
  if (value.empty() || (value.is_string() && value.get_ref<const std::string&>().empty()))
    return "-";
  if (value.is_string()) return printable(value.get<std::string>());
  if (value.is_boolean()) return value ? "yes" : "no";
  if (!value.is_array()) return to_text(value);
  return absl::StrJoin(value, " ",
                       [](std::string* out, const Json& item) { out->append(text_of(item)); });
}

std::string bandwidth_text(const Json& bits_per_second) {
  return Bandwidth{bits_per_second}.to_string();
}

std::string duration_text(const Json& microseconds) {
  return format_duration(Duration(microseconds.get<int64_t>()));
}

std::string clock_text(const Json& microseconds_since_1970) {
  return absl::FormatTime("%H:%M:%E3S", absl::FromUnixMicros(microseconds_since_1970),
                          absl::LocalTimeZone());
}

Column::Column(std::string heading, const std::string& key, std::string (*format)(const Json&))
    : title(std::move(heading)),
      cell([pointer = Json::json_pointer("/" + key), format](const Json& row) {
        return row.contains(pointer) ? format(row[pointer]) : "-";
      }) {}

void print_table(const Json& rows, const std::vector<Column>& columns) {
  std::vector<std::vector<std::string>> lines(rows.size() + 1);
  std::vector<size_t> widths;
  const auto width_of = [](const std::string& cell) -> size_t {
    return std::count_if(cell.begin(), cell.end(), [](char byte) { return (byte & 0xc0) != 0x80; });
  };
  for (const Column& column : columns) {
    size_t width = width_of(lines[0].emplace_back(column.title));
    for (size_t row = 0; row < rows.size(); ++row) {
      width = std::max(width, width_of(lines[row + 1].emplace_back(column.cell(rows[row]))));
    }
    widths.push_back(width);
  }
  for (const std::vector<std::string>& line : lines) {
    for (size_t i = 0; i + 1 < line.size(); ++i) {
      std::cout << line[i] << std::string(widths[i] - width_of(line[i]) + 2, ' ');
    }
    std::cout << line.back() << "\n";
  }
}

void print_json(const Json& value) { std::cout << to_text(value, 2) << "\n"; }

absl::Status done(const Options& options, const std::string& message, const Json& value) {
  if (options.json) {
    print_json(value);
  } else {
    std::cout << printable(message) << "\n";
  }
  return absl::OkStatus();
}

}  // namespace swerve::cli
