#include "common/ipc/channel.h"

#include <poll.h>
#include <sys/mman.h>
#include <sys/socket.h>

#include <cerrno>

#include <absl/strings/str_cat.h>
#include <boost/lockfree/spsc_queue.hpp>

#include "common/run_directory.h"
#include "common/status.h"

namespace swerve::ipc {
namespace {

template <typename T, size_t kCapacity>
using Ring = boost::lockfree::spsc_queue<T, boost::lockfree::capacity<kCapacity>>;

template <typename T, size_t kCapacity>
std::optional<T> pop_from(Ring<T, kCapacity>& ring) {
  T item;
  return ring.pop(item) ? std::optional(item) : std::nullopt;
}

// The first words of the socket's greeting never change, so that any two versions can tell.
struct Greeting {
  uint32_t version = kVersion;
  uint32_t segment_size = 0;
  uint64_t interfaces = 0;
};

// Messages name an interface by its place in the list.
uint64_t fingerprint(const std::vector<config::Interface>& interfaces) {
  std::string text;
  for (const config::Interface& interface : interfaces) {
    absl::StrAppend(&text, interface.name, " ");
    for (const IpPrefix& address : interface.addresses)
      absl::StrAppend(&text, address.to_string(), " ");
  }
  return std::hash<std::string>()(text);
}

struct Handover {
  static constexpr size_t kCount = 3;  // the segment, and the two doorbells

  Greeting greeting;
  iovec piece{&greeting, sizeof greeting};
  alignas(cmsghdr) std::array<char, CMSG_SPACE(kCount * sizeof(int))> control{};
  msghdr message{.msg_iov = &piece,
                 .msg_iovlen = 1,
                 .msg_control = control.data(),
                 .msg_controllen = control.size()};
};

}  // namespace

// A packet's bytes go in before its heading, so whoever sees the heading finds them all.
class PacketRing {
 public:
  bool push(const Packet& packet) {
    if (headings_.write_available() == 0 || bytes_.write_available() < packet.ip.size()) {
      return false;
    }
    bytes_.push(packet.ip.data(), packet.ip.size());
    return headings_.push({packet.interface, packet.next_hop, packet.labels,
                           static_cast<uint16_t>(packet.ip.size()), packet.label_ttl});
  }

  std::optional<Packet> pop() {
    const std::optional<Heading> heading = pop_from(headings_);
    if (!heading) return std::nullopt;
    Packet packet{heading->interface, heading->next_hop, heading->labels, Bytes(heading->size),
                  heading->label_ttl};
    bytes_.pop(packet.ip.data(), packet.ip.size());
    return packet;
  }

 private:
  struct Heading {
    InterfaceId interface = kNoInterface;
    IpAddress next_hop;
    LabelStack labels;
    uint16_t size = 0;
    uint8_t label_ttl = 0;
  };

  Ring<Heading, 8192> headings_;
  Ring<uint8_t, 2U << 20> bytes_;
};

struct Segment {
  Ring<Command, 4096> commands;
  Ring<Event, 4096> events;
  PacketRing injections;
  PacketRing punts;
};

void Channel::Unmap::operator()(Segment* segment) const { ::munmap(segment, sizeof *segment); }

absl::Status Channel::map(const FileDescriptor& memory) {
  void* address =
      ::mmap(nullptr, sizeof(Segment), PROT_READ | PROT_WRITE, MAP_SHARED, memory.get(), 0);
  if (address == MAP_FAILED) return absl::ErrnoToStatus(errno, "mapping the rings");
  segment_.reset(static_cast<Segment*>(address));
  return absl::OkStatus();
}

void Channel::flush() {
  if (std::exchange(changed_, false)) other_.ring();
}

absl::StatusOr<DataplaneEnd> DataplaneEnd::offer(FileDescriptor accepted,
                                                 const std::vector<config::Interface>& interfaces) {
  DataplaneEnd end;
  end.socket_ = std::move(accepted);
  const FileDescriptor memory(::memfd_create("swerve-rings", MFD_CLOEXEC));
  if (::ftruncate(memory.get(), sizeof(Segment)) != 0) {
    return absl::ErrnoToStatus(errno, "making the rings");
  }
  RETURN_IF_ERROR(end.map(memory));
  new (end.segment_.get()) Segment;

  Handover handover;
  handover.greeting.segment_size = sizeof(Segment);
  handover.greeting.interfaces = fingerprint(interfaces);
  const std::array<int, Handover::kCount> fds{memory.get(), end.other_.fd(), end.own_.fd()};
  cmsghdr* rights = CMSG_FIRSTHDR(&handover.message);
  rights->cmsg_len = CMSG_LEN(sizeof fds);
  rights->cmsg_level = SOL_SOCKET;
  rights->cmsg_type = SCM_RIGHTS;
  std::memcpy(CMSG_DATA(rights), fds.data(), sizeof fds);
  if (::sendmsg(end.socket_.get(), &handover.message, MSG_NOSIGNAL | MSG_DONTWAIT) < 0) {
    return absl::ErrnoToStatus(errno, "handing over the rings");
  }
  return end;
}

absl::StatusOr<ControlEnd> ControlEnd::connect(const std::string& socket_path,
                                               const std::vector<config::Interface>& interfaces) {
  ControlEnd end;
  ASSIGN_OR_RETURN(end.socket_, connect_unix(socket_path));
  pollfd wanted{.fd = end.socket_.get(), .events = POLLIN};
  Handover handover;
  if (::poll(&wanted, 1, 1000) != 1 ||
      ::recvmsg(wanted.fd, &handover.message, MSG_CMSG_CLOEXEC) <= 0) {
    return absl::UnavailableError("the data plane did not hand over its rings");
  }
  std::array<int, Handover::kCount> fds{-1, -1, -1};
  if (const cmsghdr* rights = CMSG_FIRSTHDR(&handover.message)) {
    std::memcpy(fds.data(), CMSG_DATA(rights),
                std::min(sizeof fds, rights->cmsg_len - CMSG_LEN(0)));
  }
  const FileDescriptor memory(fds[0]);
  end.own_ = io::Doorbell(FileDescriptor(fds[1]));
  end.other_ = io::Doorbell(FileDescriptor(fds[2]));
  if (handover.greeting.version != kVersion || handover.greeting.segment_size != sizeof(Segment)) {
    return absl::FailedPreconditionError(absl::StrCat(
        "the data plane speaks version ", handover.greeting.version, " of the rings, and this ",
        "program version ", kVersion, "; run both from the same release"));
  }
  if (handover.greeting.interfaces != fingerprint(interfaces)) {
    return absl::FailedPreconditionError(
        "the data plane has other interfaces than this node file; restart both daemons");
  }
  RETURN_IF_ERROR(end.map(memory));
  return end;
}

bool ControlEnd::try_send(const Command& command) {
  return noting(segment_->commands.push(command));
}

bool ControlEnd::try_inject(const Packet& packet) {
  return noting(segment_->injections.push(packet));
}

std::optional<Event> ControlEnd::next_event() {
  std::optional<Event> event = pop_from(segment_->events);
  noting(event.has_value());
  return event;
}

std::optional<Packet> ControlEnd::next_punt() { return segment_->punts.pop(); }

size_t DataplaneEnd::room_for_events() const { return segment_->events.write_available(); }
bool DataplaneEnd::try_send(const Event& event) { return noting(segment_->events.push(event)); }
bool DataplaneEnd::try_punt(const Packet& packet) { return noting(segment_->punts.push(packet)); }
std::optional<Command> DataplaneEnd::next_command() { return pop_from(segment_->commands); }

std::optional<Packet> DataplaneEnd::next_injection() {
  std::optional<Packet> packet = segment_->injections.pop();
  noting(packet.has_value());
  return packet;
}

}  // namespace swerve::ipc
