// Tells FRR's zebra each link's unreserved bandwidth, for OSPF to flood. The OSPF API refuses to
// originate TE LSAs, so this types the commands at the socket that vtysh uses.
#pragma once

#include "common/file_descriptor.h"
#include "common/io/event_loop.h"
#include "controlplane/router.h"

namespace swerve::control {

class ZebraClient {
 public:
  ZebraClient(io::EventLoop& loop, const std::string& vty_directory, const Router& router);

 private:
  struct Figures {
    Bandwidth capacity;
    te::ByPriority unreserved;

    friend bool operator==(const Figures&, const Figures&) = default;
  };

  void tick();
  void type_next();
  void read_answer();
  void disconnect();
  void queue_changes();

  io::EventLoop& loop_;
  const std::string path_;
  const Router& router_;
  FileDescriptor socket_;
  std::optional<io::Watch> watch_;
  std::vector<std::optional<Figures>> told_;
  std::deque<std::string> commands_;  // the first is waiting for its answer
  std::string answer_;
  io::Timer timer_;
};

}  // namespace swerve::control
