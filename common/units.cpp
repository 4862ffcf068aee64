#include "common/units.h"

#include <charconv>
#include <cmath>
#include <span>

#include <absl/strings/ascii.h>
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
  const std::string suffix =
      absl::AsciiStrToLower(absl::StripAsciiWhitespace(std::string(end, text.end())));
  for (const Unit& unit : units) {
    const double value = std::round(number * unit.scale);
    if (suffix == unit.suffix && number >= 0 && value <= limit) return value;
  }
  return std::nullopt;
}

// A lone capital B stays, since it may mean bytes.
std::string_view without_bits_a_second(std::string_view text) {
  for (const std::string_view ending :
       {"bit/s", "Bit/s", "bits/s", "bits", "bit", "Bit", "bps", "b/s", "b", "BIT/S", "BIT"}) {
    if (text.ends_with(ending)) return text.substr(0, text.size() - ending.size());
  }
  return text;
}

}  // namespace

std::optional<Bandwidth> Bandwidth::parse(std::string_view text) {
  static constexpr Unit kUnits[] = {{"", 1}, {"k", 1e3}, {"m", 1e6}, {"g", 1e9}, {"t", 1e12}};
  const auto value = parse_scaled(without_bits_a_second(text), kUnits,
                                  static_cast<double>(kMaxBandwidth.bits_per_second));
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
  static constexpr Unit kUnits[] = {{"us", 1},     {"µs", 1},     {"μs", 1},  {"usec", 1},
                                    {"ms", 1e3},   {"msec", 1e3}, {"s", 1e6}, {"sec", 1e6},
                                    {"min", 60e6}, {"h", 3600e6}};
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
