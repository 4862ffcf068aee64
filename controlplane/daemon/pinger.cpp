#include "controlplane/daemon/pinger.h"

#include <netinet/in.h>
#include <sys/socket.h>

#include <absl/strings/escaping.h>

#include "common/status.h"

namespace swerve::control {
namespace {

constexpr size_t kMostEchoesWaiting = 64;

// Of both families, unless Linux has no IPv6.
absl::StatusOr<FileDescriptor> open_reply_port(uint16_t& port) {
  for (const int family : {AF_INET6, AF_INET}) {
    FileDescriptor socket(::socket(family, SOCK_DGRAM | SOCK_CLOEXEC | SOCK_NONBLOCK, 0));
    const int off = 0;
    ::setsockopt(socket.get(), IPPROTO_IPV6, IPV6_V6ONLY, &off, sizeof off);
    sockaddr_in6 address{.sin6_family = static_cast<sa_family_t>(family)};
    socklen_t size = sizeof address;
    if (::bind(socket.get(), reinterpret_cast<sockaddr*>(&address), size) != 0 ||
        ::getsockname(socket.get(), reinterpret_cast<sockaddr*>(&address), &size) != 0)
      continue;
    port = ntohs(address.sin6_port);
    return socket;
  }
  return absl::ErrnoToStatus(errno, "opening a port for the reply");
}

IpAddress address_in(const sockaddr_in6& from) {
  if (from.sin6_family == AF_INET)
    return IpAddress::v4(ntohl(from.sin6_flowinfo));  // where sin_addr lies
  const ByteView bytes(from.sin6_addr.s6_addr);
  return IpAddress::from_bytes(IN6_IS_ADDR_V4MAPPED(&from.sin6_addr) ? bytes.last(4) : bytes);
}

}  // namespace

absl::Status Pinger::send(const Json& request, const io::Reply& client) {
  const int64_t timeout_ms = request.value("timeout_ms", int64_t{2000});
  const int64_t ttl = request.value("ttl", int64_t{0});
  if (timeout_ms < 1 || timeout_ms > 60'000 || ttl < 0 || ttl > UINT8_MAX)
    return absl::InvalidArgumentError("expected a timeout_ms from 1 to 60000, and a ttl up to 255");
  if (waiting_.size() >= kMostEchoesWaiting)
    return absl::UnavailableError("the limit of 64 echo requests is reached");
  const uint32_t handle = random_();
  ping::Probe probe{.lsp = request.value("name", ""),
                    .backup = request.value("backup", false),
                    .echo = {.handle = handle, .sequence = request.value("sequence", 1U)}};
  if (ttl != 0) probe.ttl = ttl;
  if (std::string bytes; absl::Base64Unescape(request.value("previous", ""), &bytes)) {
    const std::optional<ping::Echo> previous = ping::parse_echo(Bytes(bytes.begin(), bytes.end()));
    if (previous && !previous->malformed) probe.mapping = previous->mapping;
  }
  ASSIGN_OR_RETURN(FileDescriptor socket, open_reply_port(probe.reply_port));
  ASSIGN_OR_RETURN(ipc::Packet packet, router_.ping().request_for(probe));
  if (!router_.connected() || waiting_.contains(handle))
    return absl::UnavailableError("the data plane is not running");
  router_.packets().push_back(std::move(packet));
  Waiting& waiting = waiting_.try_emplace(handle, client, std::move(socket)).first->second;
  waiting.watch.emplace(loop_, waiting.socket.get(), [this, handle] { read(handle); });
  waiting.timeout.emplace(loop_,
                          [this, handle] {
                            finish(handle, {{"answered", false}});
                          })
      .after(std::chrono::milliseconds(timeout_ms));
  return absl::OkStatus();
}

void Pinger::read(uint32_t handle) {
  const Waiting& waiting = waiting_.at(handle);
  std::array<uint8_t, 2048> buffer;
  sockaddr_in6 from{};
  socklen_t from_size = sizeof from;
  const ssize_t size = ::recvfrom(waiting.socket.get(), buffer.data(), buffer.size(), 0,
                                  reinterpret_cast<sockaddr*>(&from), &from_size);
  const std::optional<ping::Echo> echo =
      size > 0 ? ping::parse_echo(ByteView(buffer).first(size)) : std::nullopt;
  if (!echo || echo->is_request || echo->handle != handle) return;
  Json result{
      {"answered", true},
      {"from", address_in(from).to_string()},
      {"from_name", router_.database().name_of(address_in(from))},
      {"code", echo->code},
      {"meaning", describe(echo->code)},
      {"round_trip_us", (io::Clock::now() - waiting.sent_at) / std::chrono::microseconds(1)},
      {"next_hop", nullptr},
      {"labels", Json::array()},
      {"reply", absl::Base64Escape(std::string(buffer.begin(), buffer.begin() + size))}};
  if (echo->mapping) {
    result["next_hop"] = echo->mapping->address.to_string();
    for (const Label label : echo->mapping->labels) result["labels"].push_back(label.value);
  }
  finish(handle, std::move(result));
}

void Pinger::finish(uint32_t handle, Json result) {
  waiting_.extract(handle).mapped().client.result(std::move(result));
}

}  // namespace swerve::control
