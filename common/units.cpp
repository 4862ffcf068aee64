#include "common/units.h"

#include <charconv>
#include <cmath>
#include <span>

#include <absl/strings/str_format.h>

namespace swerve {
namespace {

struct Unit {
  std::string_view suffix;
  double scale;
};

std::optional<double> parse_scaled(std::string_view text, std::span<const Unit> units,
                                   double limit) {
  double number = 0;
  const auto [end, error] = std::from_chars(text.begin(), text.end(), number);
  if (error != std::errc()) return std::nullopt;
  std::string_view suffix(end, text.end());
  if (suffix.starts_with(' ')) suffix.remove_prefix(1);
  for (const Unit& unit : units) {
    const double value = std::round(number * unit.scale);
    if (suffix == unit.suffix && number >= 0 && value <= limit) return value;
  }
  return std::nullopt;
}

}  // namespace

std::optional<Bandwidth> Bandwidth::parse(std::string_view text) {
  static constexpr Unit kUnits[] = {{"", 1},    {"k", 1e3}, {"K", 1e3},
                                    {"M", 1e6}, {"G", 1e9}, {"T", 1e12}};
  const auto value = parse_scaled(text, kUnits, static_cast<double>(kMaxBandwidth.bits_per_second));
  if (!value) return std::nullopt;
  return Bandwidth{static_cast<uint64_t>(*value)};
}

std::string Bandwidth::to_string() const {
  static constexpr Unit kUnits[] = {{"T", 1e12}, {"G", 1e9}, {"M", 1e6}, {"k", 1e3}};
  const auto value = static_cast<double>(bits_per_second);
  for (const Unit& unit : kUnits) {
    if (value >= unit.scale) {
      return absl::StrFormat("%.4g %sbit/s", value / unit.scale, std::string(unit.suffix));
    }
  }
  return absl::StrFormat("%d bit/s", bits_per_second);
}

std::optional<Duration> parse_duration(std::string_view text) {
  static constexpr Unit kUnits[] = {{"us", 1}, {"µs", 1}, {"ms", 1e3}, {"s", 1e6}};
  const auto value = parse_scaled(text, kUnits, 365 * 86400e6);
  if (!value) return std::nullopt;
  return Duration(static_cast<int64_t>(*value));
}

std::string format_duration(Duration duration) {
  const int64_t us = duration.count();
  if (us % 1'000'000 == 0) return absl::StrFormat("%ds", us / 1'000'000);
  if (us % 1'000 == 0) return absl::StrFormat("%dms", us / 1'000);
  return absl::StrFormat("%dus", us);
}

}  // namespace swerve
