#include "common/io/netlink.h"

#include <cerrno>

namespace swerve::io {
namespace {

constexpr int kEventBufferBytes = 8 << 20;
constexpr int kReadsPerDrain = 256;

struct alignas(nlmsghdr) NetlinkBuffer : std::array<char, 32768> {};

template <typename Visit>
void for_each_message(const NetlinkBuffer& buffer, int size, const Visit& visit) {
  for (const auto* message = reinterpret_cast<const nlmsghdr*>(buffer.data());
       mnl_nlmsg_ok(message, size); message = mnl_nlmsg_next(message, &size)) {
    visit(*message);
  }
}

}  // namespace

NetlinkRequest& NetlinkRequest::put(uint16_t type, ByteView value) {
  mnl_attr_put_check(message(), buffer_.size(), type, value.size(), value.data());
  return *this;
}

NetlinkRequest& NetlinkRequest::put(uint16_t type, uint32_t value) {
  mnl_attr_put_u32_check(message(), buffer_.size(), type, value);
  return *this;
}

NetlinkAttributes::NetlinkAttributes(ByteView bytes) {
  mnl_attr_parse_payload(
      bytes.data(), bytes.size(),
      [](const nlattr* attribute, void* context) {
        auto& values = static_cast<NetlinkAttributes*>(context)->values_;
        if (const uint16_t type = mnl_attr_get_type(attribute); type < values.size()) {
          values[type] = {static_cast<const uint8_t*>(mnl_attr_get_payload(attribute)),
                          mnl_attr_get_payload_len(attribute)};
        }
        return MNL_CB_OK;
      },
      this);
}

std::optional<uint32_t> NetlinkAttributes::u32(uint16_t type) const {
  uint32_t value = 0;
  if (bytes(type).size() != sizeof value) return std::nullopt;
  std::memcpy(&value, bytes(type).data(), sizeof value);
  return value;
}

absl::StatusOr<Netlink> Netlink::open(std::initializer_list<int> groups) {
  mnl_socket* socket = mnl_socket_open2(NETLINK_ROUTE, SOCK_CLOEXEC);
  if (socket == nullptr) return absl::ErrnoToStatus(errno, "netlink");
  Netlink netlink(socket);
  if (mnl_socket_bind(socket, 0, MNL_SOCKET_AUTOPID) != 0) {
    return absl::ErrnoToStatus(errno, "netlink");
  }
  for (int group : groups) {
    mnl_socket_setsockopt(socket, NETLINK_ADD_MEMBERSHIP, &group, sizeof group);
  }
  ::setsockopt(netlink.fd(), SOL_SOCKET, SO_RCVBUFFORCE, &kEventBufferBytes, sizeof(int));
  return netlink;
}

absl::Status Netlink::ask(NetlinkRequest request, const Handler& handler) {
  request.message()->nlmsg_seq = ++sequence_;
  if (mnl_socket_sendto(socket_.get(), request.message(), request.message()->nlmsg_len) < 0) {
    return absl::ErrnoToStatus(errno, "netlink");
  }
  std::optional<int> error;
  while (!error) {
    NetlinkBuffer buffer;
    const ssize_t size = mnl_socket_recvfrom(socket_.get(), buffer.data(), buffer.size());
    if (size < 0 && errno != EINTR) error = errno;
    for_each_message(buffer, static_cast<int>(size), [&](const nlmsghdr& message) {
      if (message.nlmsg_seq != sequence_) return;
      if (message.nlmsg_type == NLMSG_ERROR || message.nlmsg_type == NLMSG_DONE) {
        error = -header_of<int>(message);
      } else if (handler) {
        handler(message);
      }
    });
  }
  return absl::ErrnoToStatus(*error, "netlink");
}

bool Netlink::drain(const Handler& handler) {
  bool complete = true;
  for (int reads = 0; reads < kReadsPerDrain; ++reads) {
    NetlinkBuffer buffer;
    const ssize_t size = ::recv(fd(), buffer.data(), buffer.size(), MSG_DONTWAIT);
    if (size < 0 && errno != ENOBUFS) break;
    complete &= size >= 0;
    for_each_message(buffer, static_cast<int>(size), handler);
  }
  return complete;
}

}  // namespace swerve::io
