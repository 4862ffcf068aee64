// Reading a user's file, and pointing at a place in it.
#pragma once

#include <stdexcept>
#include <string>
#include <string_view>

#include <absl/status/statusor.h>

namespace swerve::config {

inline constexpr size_t kMaxFileBytes = 32U << 20;

// Thrown only inside common/config. load.cpp turns it into a status.
class FileError : public std::runtime_error {
 public:
  FileError(std::string_view path, size_t line, std::string_view key, std::string_view problem);
};

absl::StatusOr<std::string> read_file(const std::string& path);

// The text as UTF-8 with LF line ends and no byte-order mark. UTF-16 and UTF-32 are converted.
std::string normalized_text(std::string bytes, const std::string& path);

// A user's text in quotes, shortened, for an error message.
std::string in_quotes(std::string_view text);

}  // namespace swerve::config
