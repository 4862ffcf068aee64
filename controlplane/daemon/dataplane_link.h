// Runs a Router against the data plane's rings and the real clock.
#pragma once

#include "common/io/event_loop.h"
#include "common/ipc/channel.h"
#include "controlplane/router.h"

namespace swerve::control {

inline rsvp::Time time_now() {
  return std::chrono::duration_cast<rsvp::Time>(io::Clock::now().time_since_epoch());
}

class DataplaneLink {
 public:
  DataplaneLink(io::EventLoop& loop, std::string socket_path, Router& router);

  // Call it after any input to the router.
  void wake() { timer_.within({}); }

 private:
  struct Connection {
    ipc::ControlEnd channel;
    std::optional<io::Watch> doorbell;
    std::optional<io::Watch> hangup;
  };

  void connect();
  void pump();
  bool take_input();
  void give_output();

  io::EventLoop& loop_;
  const std::string socket_path_;
  Router& router_;
  std::unique_ptr<Connection> connection_;
  absl::StatusCode last_failure_ = absl::StatusCode::kOk;
  io::Timer timer_;
};

}  // namespace swerve::control
