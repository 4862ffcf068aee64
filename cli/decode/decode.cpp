// Prints each row as it is read, so a file of any length takes little memory.
#include <pcap/pcap.h>

#include <iostream>

#include <absl/strings/str_cat.h>

#include "cli/decode/frame.h"
#include "cli/output.h"

namespace swerve::cli {
namespace {

void print_decoded(const Json& row) {
  std::cout << row["frame"] << "  " << text_of(row["protocol"]);
  if (row.contains("source"))
    std::cout << "  " << text_of(row["source"]) << " → " << text_of(row["destination"]);
  for (const char* key : {"type_name", "state", "name", "error_spec", "unsupported"}) {
    if (row.contains(key)) std::cout << "  " << text_of(row[key]);
  }
  for (const char* key : {"labels", "tunnel_id", "lsp_id", "label_objects", "explicit_route",
                          "recorded_route", "error"}) {
    if (row.contains(key)) std::cout << "  " << key << ": " << text_of(row[key]);
  }
  std::cout << "\n";
}

}  // namespace

absl::Status decode_file(const Options& options, const std::string& path) {
  std::array<char, PCAP_ERRBUF_SIZE> error{};
  const std::unique_ptr<pcap_t, void (*)(pcap_t*)> file(
      pcap_open_offline(path.c_str(), error.data()), pcap_close);
  if (!file) {
    return absl::InvalidArgumentError(
        absl::StrCat(path, ": expected a pcap or pcapng file: ", error.data()));
  }
  const int link_type = pcap_datalink(file.get());
  if (!knows_link_type(link_type)) {
    return absl::InvalidArgumentError(
        absl::StrCat(path, ": link type ", link_type,
                     " is not known; expected Ethernet, PPP, HDLC, raw IP or Linux's own"));
  }
  if (options.json) std::cout << "[";
  pcap_pkthdr* header = nullptr;
  const uint8_t* bytes = nullptr;
  const char* separator = "\n";
  uint64_t number = 1;
  int outcome = 0;
  for (; (outcome = pcap_next_ex(file.get(), &header, &bytes)) == 1; ++number) {
    const Json found = decode_frame(link_type, {bytes, header->caplen});
    if (found.is_null()) continue;
    Json row{{"frame", number}};
    row.update(found);
    if (options.json) {
      std::cout << std::exchange(separator, ",\n") << to_text(row);
    } else {
      print_decoded(row);
    }
  }
  if (options.json) std::cout << "\n]\n";
  if (outcome != PCAP_ERROR) return absl::OkStatus();
  return absl::InvalidArgumentError(
      absl::StrCat(path, ": frame ", number, ": ", pcap_geterr(file.get())));
}

}  // namespace swerve::cli
