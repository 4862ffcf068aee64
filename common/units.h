// Quantities that users write and read: bandwidth and time.
#pragma once

#include <chrono>
#include <compare>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

namespace swerve {

struct Bandwidth {
  uint64_t bits_per_second = 0;

  // "100M", "2.5G", "64k", "100 Mbps" or a plain number, up to kMaxBandwidth.
  static std::optional<Bandwidth> parse(std::string_view text);
  std::string to_string() const;  // "100 Mbit/s"

  friend auto operator<=>(const Bandwidth&, const Bandwidth&) = default;
  Bandwidth& operator+=(Bandwidth other) { return *this = *this + other; }
  Bandwidth& operator-=(Bandwidth other) { return *this = *this - other; }
  friend Bandwidth operator+(Bandwidth a, Bandwidth b) {
    return {a.bits_per_second + b.bits_per_second};
  }
  // Stops at zero.
  friend Bandwidth operator-(Bandwidth a, Bandwidth b) {
    return {a > b ? a.bits_per_second - b.bits_per_second : 0};
  }
};

inline constexpr Bandwidth kMaxBandwidth{1'000'000'000'000'000};

using Duration = std::chrono::microseconds;

// "50us", "3.3ms" or "5s", up to a year. The unit is required.
std::optional<Duration> parse_duration(std::string_view text);
std::string format_duration(Duration duration);  // in the form that parse_duration reads

}  // namespace swerve
