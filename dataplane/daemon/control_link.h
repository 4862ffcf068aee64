// Serves the control plane over the rings. Its entries stay when it goes.
#pragma once

#include "common/ipc/channel.h"
#include "dataplane/daemon/slow_path.h"
#include "dataplane/forward/signalled_entries.h"

namespace swerve::dataplane {

class ControlLink {
 public:
  // `changed` is called after each batch of commands.
  ControlLink(io::EventLoop& loop, FileDescriptor listener, const Tables& tables,
              SignalledEntries& entries, SlowPath& slow_path, io::Callback changed);

  // Call it after punts, and after a link has changed.
  void serve();

 private:
  struct Connection {
    ipc::DataplaneEnd channel;
    std::vector<std::optional<ipc::LinkState>> links_told;
    SlotIndex next_inherited = 0;
    std::vector<ipc::Entry> other_inherited;
    bool synchronised = false;
    std::optional<io::Watch> doorbell;
    std::optional<io::Watch> hangup;
  };

  void accept();
  void tell_links();
  void tell_inherited();
  bool run_commands();
  bool inject_packets();

  io::EventLoop& loop_;
  FileDescriptor listener_;
  const Tables& tables_;
  SignalledEntries& entries_;
  SlowPath& slow_path_;
  io::Callback changed_;
  std::unique_ptr<Connection> connection_;
  bool has_served_ = false;
  io::Watch listening_;
  io::Timer again_;
};

}  // namespace swerve::dataplane
