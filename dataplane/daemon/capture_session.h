// One client's capture. It ends when the client goes.
#pragma once

#include "common/io/api_server.h"
#include "dataplane/worker/fabric.h"

namespace swerve::dataplane {

class CaptureSession {
 public:
  CaptureSession(io::EventLoop& loop, Fabric& fabric)
      : fabric_(fabric), check_(loop, [this] { check(); }) {}
  ~CaptureSession() { stop(); }

  // A client's first request starts it. Each yields the frames since the last.
  absl::StatusOr<Json> read(size_t interface, const Json& request, const io::Reply& client);

 private:
  void check();
  void stop();

  Fabric& fabric_;
  std::unique_ptr<Wiretap> wiretap_;
  std::optional<io::Reply> client_;
  io::Timer check_;
};

}  // namespace swerve::dataplane
