#include "controlplane/daemon/dataplane_link.h"

#include "common/log.h"

namespace swerve::control {
namespace {

// Bounds on one turn, so that the socket API and the rings are never kept waiting for long.
constexpr size_t kPacketsPerTurn = 256;
constexpr size_t kStepsPerTurn = 4096;

}  // namespace

DataplaneLink::DataplaneLink(io::EventLoop& loop, std::string socket_path, Router& router)
    : loop_(loop),
      socket_path_(std::move(socket_path)),
      router_(router),
      timer_(loop, [this] { connection_ ? pump() : connect(); }) {
  wake();
}

void DataplaneLink::connect() {
  absl::StatusOr<ipc::ControlEnd> channel =
      ipc::ControlEnd::connect(socket_path_, router_.local().node.interfaces);
  if (!channel.ok()) {
    if (channel.status().code() != std::exchange(last_failure_, channel.status().code())) {
      const std::string message(channel.status().message());
      absl::IsFailedPrecondition(channel.status()) ? log::error(message)
                                                   : log::info("waiting for the data plane");
    }
    // Each try makes the data plane build and log a connection, and a mismatch lasts.
    return timer_.after(
        std::chrono::milliseconds(absl::IsFailedPrecondition(channel.status()) ? 2000 : 50));
  }
  last_failure_ = absl::StatusCode::kOk;
  log::info("connected to the data plane");
  connection_ = std::make_unique<Connection>(*std::move(channel));
  connection_->doorbell.emplace(loop_, connection_->channel.doorbell().fd(), [this] {
    connection_->channel.doorbell().clear();
    pump();
  });
  connection_->hangup.emplace(loop_, connection_->channel.hangup_fd(), [this] {
    log::warning("the data plane has gone");
    router_.on_dataplane_lost();
    wake();
    connection_.reset();
  });
  pump();
}

void DataplaneLink::pump() {
  router_.set_time(time_now());
  const bool more = take_input();
  router_.run(kStepsPerTurn);
  give_output();
  if (more) return wake();
  if (const std::optional<rsvp::Time> deadline = router_.deadline()) {
    timer_.at(io::Clock::time_point(*deadline));
  }
}

// True if there may be more.
bool DataplaneLink::take_input() {
  while (const std::optional<ipc::Event> event = connection_->channel.next_event()) {
    router_.on_event(*event);
  }
  for (size_t i = 0; i < kPacketsPerTurn; ++i) {
    const std::optional<ipc::Packet> packet =
        router_.connected() ? connection_->channel.next_punt() : std::nullopt;
    if (!packet) return false;
    router_.receive(*packet);
  }
  return true;
}

// What does not fit stays with the router until the doorbell rings.
void DataplaneLink::give_output() {
  ipc::ControlEnd& channel = connection_->channel;
  std::deque<ipc::Command>& commands = router_.commands();
  while (!commands.empty() && channel.try_send(commands.front())) commands.pop_front();
  std::deque<ipc::Packet>& packets = router_.packets();
  while (!packets.empty() && channel.try_inject(packets.front())) packets.pop_front();
  channel.flush();
}

}  // namespace swerve::control
