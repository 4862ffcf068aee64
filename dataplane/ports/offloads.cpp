#include "dataplane/ports/offloads.h"

#include "common/checksum.h"
#include "dataplane/forward/headers.h"

namespace swerve::dataplane {
namespace {

constexpr size_t kTcpSize = 20;
constexpr size_t kUdpHeaderSize = 8;
constexpr uint8_t kTcpFinAndPush = 0x09;
constexpr uint8_t kTcpWindowReduced = 0x80;
constexpr uint8_t kUdpSegmentation = 5;

// UDP reads zero as "no checksum", and TCP takes either form.
void store_transport_checksum(uint8_t* field, uint16_t checksum) {
  store_be16(field, checksum == 0 ? 0xffff : checksum);
}

}  // namespace

void finish_checksum(const OffloadHeader& offload, std::span<uint8_t> frame) {
  const size_t field = offload.checksum_start + offload.checksum_offset;
  if ((offload.flags & OffloadHeader::kNeedsChecksum) == 0 || field + 2 > frame.size()) return;
  // The field holds the pseudo-header's sum already.
  store_transport_checksum(&frame[field], internet_checksum(frame.subspan(offload.checksum_start)));
}

bool Segmenter::start(const OffloadHeader& offload, ByteView frame, size_t longest) {
  const std::optional<IpFrame> found = find_ip(frame);
  if (!found || !found->labels.empty() || offload.segment_size == 0) return false;
  const IpPayload transport = payload_of(found->ip);
  const bool udp = offload.segmentation == kUdpSegmentation;
  if (transport.protocol != (udp ? IPPROTO_UDP : IPPROTO_TCP)) return false;
  if (transport.bytes.size() < (udp ? kUdpHeaderSize : kTcpSize)) return false;
  const size_t header_size =
      udp ? kUdpHeaderSize : std::max<size_t>(transport.bytes[12] >> 4, 5) * 4;
  transport_at_ = transport.bytes.data() - frame.data();
  if (header_size >= transport.bytes.size() ||
      transport_at_ + header_size + offload.segment_size > longest) {
    return false;
  }
  headers_ = frame.first(transport_at_ + header_size);
  payload_ = transport.bytes.subspan(header_size);
  protocol_ = transport.protocol;
  segment_size_ = offload.segment_size;
  sent_ = 0;
  return true;
}

size_t Segmenter::next(uint8_t* out) {
  const size_t size = std::min(segment_size_, payload_.size() - sent_);
  const size_t length = headers_.size() + size;
  std::memcpy(out, headers_.data(), headers_.size());
  std::memcpy(out + headers_.size(), &payload_[sent_], size);

  uint8_t* ip = out + kEthernetSize;
  ByteView addresses(ip + 8, 32);
  if (is_ipv4(ip)) {
    store_be16(ip + 2, length - kEthernetSize);
    store_be16(ip + 4, load_be16(ip + 4) + sent_ / segment_size_);
    set_ipv4_checksum(ip);
    addresses = {ip + 12, 8};
  } else {
    store_be16(ip + 4, length - kEthernetSize - kIpv6Size);
  }

  const std::span<uint8_t> transport(out + transport_at_, length - transport_at_);
  uint8_t* checksum = &transport[protocol_ == IPPROTO_TCP ? 16 : 6];
  if (protocol_ == IPPROTO_TCP) {
    store_be32(&transport[4], load_be32(&transport[4]) + sent_);
    if (sent_ != 0) transport[13] &= ~kTcpWindowReduced;
    if (sent_ + size < payload_.size()) transport[13] &= ~kTcpFinAndPush;
  } else {
    store_be16(&transport[4], transport.size());
  }
  store_be16(checksum, 0);
  store_transport_checksum(
      checksum,
      internet_checksum(transport, checksum_sum(addresses, protocol_ + transport.size())));
  sent_ += size;
  return length;
}

}  // namespace swerve::dataplane
