// Sends echo requests for the socket's clients, and gives each its reply.
#pragma once

#include <map>
#include <random>

#include "common/io/api_server.h"
#include "controlplane/ping/ping.h"

namespace swerve::control {

class Pinger {
 public:
  Pinger(io::EventLoop& loop, Router& router) : loop_(loop), router_(router) {}

  // Unless it fails, it answers the client later.
  absl::Status send(const Json& request, const io::Reply& client);

 private:
  // Each has a UDP port of its own, which is open only while it waits.
  struct Waiting {
    Waiting(io::Reply asker, FileDescriptor port)
        : client(std::move(asker)), socket(std::move(port)) {}

    io::Reply client;
    FileDescriptor socket;
    io::Clock::time_point sent_at = io::Clock::now();
    std::optional<io::Watch> watch;
    std::optional<io::Timer> timeout;
  };

  void read(uint32_t handle);
  void finish(uint32_t handle, Json result);

  io::EventLoop& loop_;
  Router& router_;
  std::random_device random_;
  std::map<uint32_t, Waiting> waiting_;
};

}  // namespace swerve::control
