// The shared-memory rings between the two daemons.
//
// The data plane makes a fresh segment for each connection and hands it over, with a doorbell for
// each side, on a Unix socket. After that the socket only tells either side that the other has
// gone.
#pragma once

#include <memory>
#include <optional>
#include <string>

#include <absl/status/statusor.h>

#include "common/config/node_config.h"
#include "common/io/doorbell.h"
#include "common/ipc/messages.h"

namespace swerve::ipc {

struct Segment;

class Channel {
 public:
  // Readable when there is something to receive, or room in a ring that was full. Clear it before
  // draining the rings.
  const io::Doorbell& doorbell() const { return own_; }
  // Readable only once the other side has gone.
  int hangup_fd() const { return socket_.get(); }
  // Wakes the other side if any ring has changed. Call it once after a batch.
  void flush();

 protected:
  struct Unmap {
    void operator()(Segment* segment) const;
  };

  absl::Status map(const FileDescriptor& memory);
  bool noting(bool changed) {
    changed_ |= changed;
    return changed;
  }

  FileDescriptor socket_;
  std::unique_ptr<Segment, Unmap> segment_;
  io::Doorbell own_;
  io::Doorbell other_;
  bool changed_ = false;
};

// Each try_ function is false when its ring is full: try again after the doorbell.
class ControlEnd : public Channel {
 public:
  // Waits a second at most. The error is kFailedPrecondition if the two daemons differ in their
  // versions or their interfaces.
  static absl::StatusOr<ControlEnd> connect(const std::string& socket_path,
                                            const std::vector<config::Interface>& interfaces);

  bool try_send(const Command& command);
  bool try_inject(const Packet& packet);
  std::optional<Event> next_event();
  std::optional<Packet> next_punt();
};

class DataplaneEnd : public Channel {
 public:
  static absl::StatusOr<DataplaneEnd> offer(FileDescriptor accepted,
                                            const std::vector<config::Interface>& interfaces);

  size_t room_for_events() const;
  bool try_send(const Event& event);
  bool try_punt(const Packet& packet);
  std::optional<Command> next_command();
  std::optional<Packet> next_injection();
};

}  // namespace swerve::ipc
