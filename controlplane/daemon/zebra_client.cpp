#include "controlplane/daemon/zebra_client.h"

#include <sys/socket.h>

#include <absl/strings/str_cat.h>

#include "common/run_directory.h"

namespace swerve::control {

ZebraClient::ZebraClient(io::EventLoop& loop, const std::string& vty_directory,
                         const Router& router)
    : loop_(loop),
      path_(vty_directory + "/zebra.vty"),
      router_(router),
      timer_(loop, [this] { tick(); }) {
  timer_.after({});
}

void ZebraClient::tick() {
  timer_.after(std::chrono::seconds(1));
  if (!commands_.empty()) return;
  if (!socket_.valid()) {
    absl::StatusOr<FileDescriptor> socket = connect_unix(path_);
    if (!socket.ok()) return;
    socket_ = *std::move(socket);
    watch_.emplace(loop_, socket_.get(), [this] { read_answer(); });
    told_.assign(router_.local().links.size(), std::nullopt);
    commands_.emplace_back("enable");
  }
  queue_changes();
  type_next();
}

void ZebraClient::queue_changes() {
  for (size_t i = 0; i < told_.size(); ++i) {
    const config::Interface& interface = router_.local().node.interfaces[i];
    Figures figures{interface.bandwidth};
    for (size_t priority = 0; priority < te::kPriorities; ++priority) {
      figures.unreserved[priority] = router_.admission().unreserved(interface_at(i), priority);
    }
    if (!interface.rsvp || !router_.local().links[i].up || figures == told_[i]) continue;
    const auto bytes = [](Bandwidth bandwidth) { return bandwidth.bits_per_second / 8; };
    commands_.insert(commands_.end(),
                     {"configure terminal", "interface " + interface.name, "link-params"});
    // No figure may be above max-bw at any moment, so it is set both before and after the others.
    commands_.push_back(absl::StrCat("max-bw ", bytes(figures.capacity)));
    commands_.push_back(absl::StrCat("max-rsv-bw ", bytes(figures.capacity)));
    for (size_t priority = 0; priority < te::kPriorities; ++priority) {
      commands_.push_back(
          absl::StrCat("unrsv-bw ", priority, " ", bytes(figures.unreserved[priority])));
    }
    commands_.push_back(absl::StrCat("max-bw ", bytes(figures.capacity)));
    commands_.emplace_back("end");
    told_[i] = figures;
  }
}

void ZebraClient::type_next() {
  if (commands_.empty()) return;
  const std::string& command = commands_.front();
  if (::send(socket_.get(), command.c_str(), command.size() + 1, MSG_DONTWAIT | MSG_NOSIGNAL) < 0) {
    disconnect();
  }
}

// An answer ends with three zero bytes and a status.
void ZebraClient::read_answer() {
  std::array<char, 4096> buffer;
  const ssize_t size = ::recv(socket_.get(), buffer.data(), buffer.size(), MSG_DONTWAIT);
  if (size <= 0) return disconnect();
  answer_.append(buffer.data(), size);
  answer_.erase(0, std::max<size_t>(answer_.size(), 4) - 4);
  if (answer_.size() < 4 || !answer_.starts_with(std::string(3, '\0')) || commands_.empty()) return;
  answer_.clear();
  commands_.pop_front();
  type_next();
}

void ZebraClient::disconnect() {
  watch_.reset();
  socket_ = {};
  commands_.clear();
}

}  // namespace swerve::control
