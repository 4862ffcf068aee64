#include "dataplane/worker/wiretap.h"

#include <chrono>

#include <pcap/pcap.h>

namespace swerve::dataplane {
namespace {

constexpr size_t kLongestFilter = 1024;
constexpr size_t kLongestRecord = ipc::kMaxPacketSize + 64;

}  // namespace

absl::StatusOr<std::unique_ptr<Wiretap>> Wiretap::create(size_t interface,
                                                         const std::string& program,
                                                         size_t workers) {
  auto tap = std::make_unique<Wiretap>();
  tap->interface_ = interface;
  const size_t instructions = program.size() / sizeof(bpf_insn);
  tap->filter_.reset(new bpf_program{static_cast<u_int>(instructions), new bpf_insn[instructions]},
                     [](bpf_program* filter) {
                       delete[] filter->bf_insns;
                       delete filter;
                     });
  bpf_insn* const first = tap->filter_->bf_insns;
  std::memcpy(first, program.data(), instructions * sizeof(bpf_insn));
  // A jump backwards could hold a worker for ever.
  const bool may_loop = std::any_of(first, first + instructions, [](const bpf_insn& step) {
    return BPF_CLASS(step.code) == BPF_JMP && BPF_OP(step.code) == BPF_JA &&
           step.k >= kLongestFilter;
  });
  if (instructions > kLongestFilter || may_loop || bpf_validate(first, instructions) == 0)
    return absl::InvalidArgumentError(
        "the filter loops, or is longer than the limit of 1024 instructions");
  tap->lanes_.resize(workers);
  return tap;
}

void Wiretap::see(size_t worker, size_t interface, std::span<rte_mbuf* const> packets) {
  if (interface != interface_) return;
  Lane& lane = lanes_[worker];
  const uint64_t now_us =
      std::chrono::system_clock::now().time_since_epoch() / std::chrono::microseconds(1);
  std::array<char, kLongestRecord> record;
  for (const rte_mbuf* packet : packets) {
    const pcap_pkthdr sizes{.caplen = std::min<uint32_t>(packet->data_len, kLongestRecord - 16),
                            .len = packet->pkt_len};
    if (pcap_offline_filter(filter_.get(), &sizes, frame_of(packet)) == 0) continue;
    const std::array<uint32_t, 4> heading{static_cast<uint32_t>(now_us / 1'000'000),
                                          static_cast<uint32_t>(now_us % 1'000'000), sizes.caplen,
                                          sizes.len};
    const size_t size = sizeof heading + sizes.caplen;
    if (lane.bytes.write_available() < size) {
      lane.missed.add();
      continue;
    }
    std::memcpy(record.data(), heading.data(), sizeof heading);
    std::memcpy(&record[sizeof heading], frame_of(packet), sizes.caplen);
    lane.bytes.push(record.data(), size);  // at one go, so that the reader never finds a part
  }
}

std::string Wiretap::take() {
  std::string records;
  for (Lane& lane : lanes_) {
    const size_t size = lane.bytes.read_available();
    records.resize(records.size() + size);
    lane.bytes.pop(records.data() + records.size() - size, size);
  }
  return records;
}

uint64_t Wiretap::missed() const {
  uint64_t missed = 0;
  for (const Lane& lane : lanes_) missed += lane.missed.value();
  return missed;
}

}  // namespace swerve::dataplane
