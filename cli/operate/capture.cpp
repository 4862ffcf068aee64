// `swerve capture`: what the data plane sees on one interface, as a pcap file.
#include <csignal>
#include <iostream>
#include <thread>

#include <absl/strings/escaping.h>
#include <absl/strings/str_cat.h>
#include <pcap/pcap.h>

#include "cli/commands.h"
#include "cli/output.h"
#include "cli/router_client.h"
#include "common/status.h"

namespace swerve::cli {
namespace {

volatile std::sig_atomic_t wiretap_stopped = 0;

absl::StatusOr<std::string> compile_filter(pcap_t* format, const std::string& filter) {
  bpf_program program{};
  if (pcap_compile(format, &program, filter.c_str(), 1, PCAP_NETMASK_UNKNOWN) != 0)
    return absl::InvalidArgumentError(absl::StrCat("--filter: ", pcap_geterr(format)));
  std::string text = absl::Base64Escape(
      {reinterpret_cast<const char*>(program.bf_insns), program.bf_len * sizeof(bpf_insn)});
  pcap_freecode(&program);
  return text;
}

size_t dump_records(const std::string& base64, pcap_dumper_t* file, size_t most) {
  std::string records;
  absl::Base64Unescape(base64, &records);
  size_t count = 0;
  std::array<uint32_t, 4> words{};
  for (size_t at = 0; at + sizeof words <= records.size() && count < most;
       at += sizeof words + words[2], ++count) {
    std::memcpy(words.data(), &records[at], sizeof words);
    const pcap_pkthdr header{{words[0], words[1]}, words[2], words[3]};
    pcap_dump(reinterpret_cast<u_char*>(file), &header,
              reinterpret_cast<const u_char*>(&records[at + sizeof words]));
  }
  return count;
}

}  // namespace

absl::Status capture(const Options& options, const std::string& interface, const std::string& path,
                     const std::string& filter, const CaptureLimits& limits) {
  const std::unique_ptr<pcap_t, void (*)(pcap_t*)> format(pcap_open_dead(DLT_EN10MB, UINT16_MAX),
                                                          pcap_close);
  ASSIGN_OR_RETURN(const std::string program, compile_filter(format.get(), filter));
  ASSIGN_OR_RETURN(const RouterClient router, RouterClient::find(options.node));
  ASSIGN_OR_RETURN(io::ApiClient client, router.connect(Plane::data));
  for (const int signal : {SIGINT, SIGTERM}) std::signal(signal, [](int) { wiretap_stopped = 1; });
  const Json request{{"command", "capture"}, {"interface", interface}, {"filter", program}};
  ASSIGN_OR_RETURN(Json batch, client.call(request));
  const std::unique_ptr<pcap_dumper_t, void (*)(pcap_dumper_t*)> file(
      pcap_dump_open(format.get(), path.c_str()), pcap_dump_close);
  if (!file) return absl::InvalidArgumentError(pcap_geterr(format.get()));
  std::cerr << "capturing; Ctrl-C stops it\n";

  const auto end = std::chrono::steady_clock::now() + std::chrono::duration<double>(limits.seconds);
  size_t frames = 0;
  for (bool last = false;;) {
    frames += dump_records(batch["records"], file.get(), limits.packets - frames);
    if (pcap_dump_flush(file.get()) != 0)
      return absl::UnavailableError(absl::StrCat(path, ": ", std::strerror(errno)));
    if (last || frames == limits.packets) break;
    std::this_thread::sleep_for(std::chrono::milliseconds(10));
    last = wiretap_stopped != 0 || std::chrono::steady_clock::now() >= end;
    ASSIGN_OR_RETURN(batch, client.call(request));
  }
  if (path == "-") return absl::OkStatus();
  return done(options,
              absl::StrCat(frames, " frames are in ", path, "; ", text_of(batch["missed"]),
                           " came too fast to be kept"),
              {{"frames", frames}, {"missed", batch["missed"]}});
}

}  // namespace swerve::cli
