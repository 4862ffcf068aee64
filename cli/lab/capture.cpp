#include <pcap/pcap.h>
#include <poll.h>

#include <csignal>
#include <iostream>

#include <absl/strings/str_cat.h>

#include "cli/lab/state.h"
#include "cli/output.h"
#include "common/io/process.h"
#include "common/status.h"

namespace swerve::cli {
namespace {

using Capture = std::unique_ptr<pcap_t, void (*)(pcap_t*)>;

constexpr int kLongestCapturedFrame = 9300;
constexpr int kCaptureBufferBytes = 64 << 20;

volatile std::sig_atomic_t capture_stopped = 0;

absl::StatusOr<Capture> open_capture(const std::string& network_namespace,
                                     const std::string& device) {
  std::array<char, PCAP_ERRBUF_SIZE> error{};
  if (!io::enter_network_namespace(network_namespace)) {
    return absl::UnavailableError(absl::StrCat(network_namespace, ": ", std::strerror(errno)));
  }
  Capture capture(pcap_create(device.c_str(), error.data()), pcap_close);
  if (!capture) return absl::UnavailableError(error.data());
  pcap_set_snaplen(capture.get(), kLongestCapturedFrame);
  pcap_set_immediate_mode(capture.get(), 1);
  pcap_set_buffer_size(capture.get(), kCaptureBufferBytes);
  if (const int result = pcap_activate(capture.get()); result < 0) {
    return absl::UnavailableError(
        absl::StrCat("cannot capture on this link: ", pcap_statustostr(result)));
  }
  pcap_setnonblock(capture.get(), 1, error.data());
  return capture;
}

}  // namespace

absl::Status lab_capture(const Options& options, const std::string& a, const std::string& b,
                         const std::string& path, const CaptureLimits& limits) {
  ASSIGN_OR_RETURN(const lab::State state, lab::State::load());
  ASSIGN_OR_RETURN(const std::vector<size_t> links, state.find_links(a, b));
  const lab::Link& link = state.links[links.front()];
  const size_t side = state.nodes[link.nodes[0]].name == a ? 0 : 1;
  for (const int signal : {SIGINT, SIGTERM}) std::signal(signal, [](int) { capture_stopped = 1; });
  ASSIGN_OR_RETURN(
      const Capture capture,
      open_capture(state.nodes[link.nodes[side]].network_namespace, link.devices[side]));
  const std::unique_ptr<pcap_dumper_t, void (*)(pcap_dumper_t*)> file(
      pcap_dump_open(capture.get(), path.c_str()), pcap_dump_close);
  if (!file) return absl::InvalidArgumentError(pcap_geterr(capture.get()));
  pcap_dump_flush(file.get());
  std::cerr << "capturing; Ctrl-C stops it\n";

  const auto end = std::chrono::steady_clock::now() + std::chrono::duration<double>(limits.seconds);
  size_t frames = 0;
  // One more round after the signal, for what had arrived before it.
  for (bool last = false; !last && frames < limits.packets;) {
    last = capture_stopped != 0 || std::chrono::steady_clock::now() >= end;
    pollfd wanted{pcap_get_selectable_fd(capture.get()), POLLIN, 0};
    ::poll(&wanted, 1, last ? 0 : 100);
    const int read = pcap_dispatch(
        capture.get(), static_cast<int>(std::min<size_t>(limits.packets - frames, 1 << 20)),
        pcap_dump, reinterpret_cast<u_char*>(file.get()));
    if (read < 0) return absl::UnavailableError(pcap_geterr(capture.get()));
    if (pcap_dump_flush(file.get()) != 0)
      return absl::UnavailableError(absl::StrCat(path, ": ", std::strerror(errno)));
    frames += read;
  }
  if (path == "-") return absl::OkStatus();
  return done(options, absl::StrCat(frames, " frames are in ", path), {{"frames", frames}});
}

}  // namespace swerve::cli
