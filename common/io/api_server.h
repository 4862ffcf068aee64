// A daemon's socket: one JSON request on each line, and one JSON answer on each line, in order.
#pragma once

#include <functional>
#include <list>
#include <memory>

#include <absl/status/statusor.h>

#include "common/file_descriptor.h"
#include "common/io/event_loop.h"
#include "common/io/json.h"

namespace swerve::io {

// Long lists are answered a page at a time, so that no request holds up the daemon.
inline constexpr size_t kRowsPerPage = 500;

class ApiConnection;

absl::StatusOr<Json> parse_request(std::string_view line);

// May be kept and used later, even after the client has gone.
class Reply {
 public:
  explicit Reply(std::weak_ptr<ApiConnection> connection) : connection_(std::move(connection)) {}

  // `next`, unless it is null, is what the client sends as "after" to get the next page.
  void result(Json value, const Json& next = nullptr) const;
  void error(const absl::Status& status) const;
  // A line that answers no request. False once the client has gone.
  bool push(const Json& line) const;
  bool is_gone() const { return connection_.expired(); }
  bool is_gone_or_same_as(const Reply& other) const {
    return connection_.expired() || connection_.lock() == other.connection_.lock();
  }

 private:
  void finish(const Json& answer) const;

  std::weak_ptr<ApiConnection> connection_;
};

class ApiServer {
 public:
  // A nlohmann exception from it, such as for a key of the wrong type, becomes the answer.
  using Handler = std::function<void(const Json& request, const Reply& reply)>;

  ApiServer(EventLoop& loop, FileDescriptor listener, Handler handler);
  ~ApiServer();

 private:
  friend class ApiConnection;
  void accept();

  EventLoop& loop_;
  FileDescriptor listener_;
  Handler handler_;
  Watch watch_;
  std::list<std::shared_ptr<ApiConnection>> connections_;
};

}  // namespace swerve::io
