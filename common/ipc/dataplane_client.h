// The control plane's end of the shared-memory rings.
#pragma once

#include <memory>
#include <optional>
#include <string>

#include <absl/status/statusor.h>

#include "common/ipc/messages.h"

namespace swerve::ipc {

class DataplaneClient {
 public:
  // Checks versions, and maps a fresh segment that the data plane hands over. Waits a second at
  // most. The error is kFailedPrecondition if the versions differ.
  static absl::StatusOr<std::unique_ptr<DataplaneClient>> connect(const std::string& socket_path);
  ~DataplaneClient();

  // False when the ring is full: try again after the doorbell.
  bool try_send(const Command& command);
  bool try_inject(const Packet& packet);
  // Wakes the data plane. Call it once after a batch of sends or receives.
  void flush();

  std::optional<Event> next_event();
  std::optional<Packet> next_punt();

  // Readable when there is something to receive, or room in a ring that was full. Clear it before
  // draining the rings.
  int doorbell_fd() const;
  void clear_doorbell();
  // Readable only once the data plane has gone.
  int hangup_fd() const;

 private:
  struct State;
  explicit DataplaneClient(std::unique_ptr<State> state);

  std::unique_ptr<State> state_;
};

}  // namespace swerve::ipc
