#include "common/io/api_client.h"

#include <poll.h>
#include <sys/socket.h>

#include <array>
#include <cerrno>

#include "common/run_directory.h"
#include "common/status.h"

namespace swerve::io {

absl::StatusOr<ApiClient> ApiClient::connect(const std::string& path) {
  ASSIGN_OR_RETURN(FileDescriptor socket, connect_unix(path));
  return ApiClient(std::move(socket));
}

absl::StatusOr<Json> ApiClient::read_line(std::chrono::milliseconds patience) {
  size_t end = input_.find('\n');
  while (end == std::string::npos) {
    pollfd wanted{.fd = socket_.get(), .events = POLLIN};
    if (::poll(&wanted, 1, static_cast<int>(patience.count())) <= 0) {
      return absl::DeadlineExceededError("the daemon does not answer");
    }
    std::array<char, 65536> buffer;
    const ssize_t size = ::recv(socket_.get(), buffer.data(), buffer.size(), 0);
    if (size <= 0) return absl::UnavailableError("the daemon closed the connection");
    input_.append(buffer.data(), size);
    end = input_.find('\n', input_.size() - size);
  }
  Json line = Json::parse(std::string_view(input_).substr(0, end), nullptr, false);
  input_.erase(0, end + 1);
  if (!line.is_object()) return absl::InternalError("the daemon's answer is not a JSON object");
  return line;
}

absl::StatusOr<Json> ApiClient::call(Json request, std::chrono::milliseconds patience) {
  Json joined;
  for (;;) {
    const std::string line = to_text(request) + "\n";
    if (::send(socket_.get(), line.data(), line.size(), MSG_NOSIGNAL) < 0) {
      return absl::UnavailableError("the daemon closed the connection");
    }
    ASSIGN_OR_RETURN(Json answer, read_line(patience));
    if (answer.contains("error")) {
      const std::string message = answer["error"];
      return answer["code"] == "invalid" ? absl::InvalidArgumentError(message)
                                         : absl::UnknownError(message);
    }
    if (joined.is_null()) {
      joined = std::move(answer["result"]);
    } else {
      for (Json& row : answer["result"]) joined.push_back(std::move(row));
    }
    if (!answer.contains("next")) return joined;
    request["after"] = answer["next"];
  }
}

absl::StatusOr<Json> show(const std::string& socket_path, const std::string& what) {
  ASSIGN_OR_RETURN(ApiClient client, ApiClient::connect(socket_path));
  return client.call({{"command", "show"}, {"what", what}});
}

}  // namespace swerve::io
