#include "common/io/api_server.h"

#include <sys/socket.h>

#include <array>
#include <cerrno>

namespace swerve::io {
namespace {

constexpr size_t kMaxClients = 64;
constexpr size_t kMaxRequestBytes = 1U << 20;
constexpr int kMaxRequestDepth = 32;
constexpr size_t kMaxUnreadBytes = 64U << 20;

}  // namespace

absl::StatusOr<Json> parse_request(std::string_view line) {
  bool too_deep = false;
  const auto limit_depth = [&](int depth, Json::parse_event_t, const Json&) {
    too_deep |= depth > kMaxRequestDepth;
    return !too_deep;
  };
  Json request = Json::parse(line, limit_depth, false);
  if (too_deep) return absl::InvalidArgumentError("the request nests deeper than the limit of 32");
  if (!request.is_object() || !request.contains("command")) {
    return absl::InvalidArgumentError(
        R"(expected one JSON object on a line, such as {"command": "show", "what": "drops"})");
  }
  return request;
}

class ApiConnection : public std::enable_shared_from_this<ApiConnection> {
 public:
  ApiConnection(ApiServer& server, FileDescriptor socket)
      : server_(server), socket_(std::move(socket)), watch_(server.loop_, socket_.get()) {}

  // Takes up the next request, reading more of it if need be.
  void serve() {
    const std::shared_ptr<ApiConnection> alive = shared_from_this();
    size_t end = input_.find('\n');
    while (end == std::string::npos) {
      if (input_.size() > kMaxRequestBytes) {
        send({{"error", "the request is longer than the limit of 1 MiB"}, {"code", "invalid"}});
        return close();
      }
      std::array<char, 16384> buffer;
      const ssize_t size = ::recv(socket_.get(), buffer.data(), buffer.size(), MSG_DONTWAIT);
      if (size < 0 && errno == EAGAIN) return watch_.once_readable([this] { serve(); });
      if (size <= 0) {
        ended_ = true;
        return output_.empty() ? close() : void();
      }
      input_.append(buffer.data(), size);
      end = input_.find('\n', input_.size() - size);
    }
    const absl::StatusOr<Json> request = parse_request(std::string_view(input_).substr(0, end));
    input_.erase(0, end + 1);
    const Reply reply(alive);
    if (!request.ok()) return reply.error(request.status());
    try {
      server_.handler_(*request, reply);
    } catch (const Json::exception& error) {
      reply.error(absl::InvalidArgumentError(error.what()));
    }
  }

  void finish(const Json& answer) {
    send(answer);
    server_.loop_.post([weak = weak_from_this()] {
      if (const std::shared_ptr<ApiConnection> connection = weak.lock()) connection->serve();
    });
  }

  // A client that does not read is dropped, so that it holds nothing up.
  void send(const Json& line) {
    if (output_.size() > kMaxUnreadBytes) return close();
    const bool idle = output_.empty();
    output_ += to_text(line) + "\n";
    if (idle) flush();
  }

 private:
  void flush() {
    const ssize_t sent =
        ::send(socket_.get(), output_.data(), output_.size(), MSG_DONTWAIT | MSG_NOSIGNAL);
    if (sent < 0 && errno != EAGAIN) return close();
    if (sent > 0) output_.erase(0, sent);
    if (!output_.empty()) return watch_.once_writable([this] { flush(); });
    if (ended_) close();
  }

  void close() { server_.connections_.remove(shared_from_this()); }

  ApiServer& server_;
  FileDescriptor socket_;
  Watch watch_;
  std::string input_;
  std::string output_;
  bool ended_ = false;
};

void Reply::finish(const Json& answer) const {
  if (const std::shared_ptr<ApiConnection> connection = connection_.lock()) {
    connection->finish(answer);
  }
}

void Reply::result(Json value, const Json& next) const {
  Json answer;
  answer["result"] = std::move(value);
  if (!next.is_null()) answer["next"] = next;
  finish(answer);
}

void Reply::error(const absl::Status& status) const {
  finish({{"error", std::string(status.message())},
          {"code", absl::IsInvalidArgument(status) ? "invalid" : "failed"}});
}

bool Reply::push(const Json& line) const {
  const std::shared_ptr<ApiConnection> connection = connection_.lock();
  if (connection) connection->send(line);
  return connection != nullptr;
}

ApiServer::ApiServer(EventLoop& loop, FileDescriptor listener, Handler handler)
    : loop_(loop),
      listener_(std::move(listener)),
      handler_(std::move(handler)),
      watch_(loop, listener_.get(), [this] { accept(); }) {}

ApiServer::~ApiServer() = default;

void ApiServer::accept() {
  FileDescriptor socket(::accept4(listener_.get(), nullptr, nullptr, SOCK_CLOEXEC));
  if (!socket.valid()) return;
  const auto connection = std::make_shared<ApiConnection>(*this, std::move(socket));
  if (connections_.size() >= kMaxClients) {
    return connection->send({{"error", "the limit of 64 clients is reached"}, {"code", "failed"}});
  }
  connections_.push_back(connection);
  connection->serve();
}

}  // namespace swerve::io
