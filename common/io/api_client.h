// The blocking client of a daemon's socket.
#pragma once

#include <chrono>
#include <string>

#include <absl/status/statusor.h>

#include "common/file_descriptor.h"
#include "common/io/json.h"

namespace swerve::io {

class ApiClient {
 public:
  static absl::StatusOr<ApiClient> connect(const std::string& path);

  // The result, with all its pages joined. kInvalidArgument blames the request or a file.
  absl::StatusOr<Json> call(Json request,
                            std::chrono::milliseconds patience = std::chrono::seconds(10));
  absl::StatusOr<Json> read_line(std::chrono::milliseconds patience);

 private:
  explicit ApiClient(FileDescriptor socket) : socket_(std::move(socket)) {}

  FileDescriptor socket_;
  std::string input_;
};

// Connects, and asks to be shown one thing.
absl::StatusOr<Json> show(const std::string& socket_path, const std::string& what);

}  // namespace swerve::io
