// Finishes what Linux leaves to a NIC: a veth peer's checksums, and its 64 KB frames.
#pragma once

#include <span>

#include "common/bytes.h"

namespace swerve::dataplane {

// struct virtio_net_hdr, whose own header is not valid C++.
struct OffloadHeader {
  static constexpr uint8_t kNeedsChecksum = 1;

  uint8_t flags = 0;
  uint8_t segmentation = 0;
  uint16_t header_length = 0;
  uint16_t segment_size = 0;
  uint16_t checksum_start = 0;
  uint16_t checksum_offset = 0;
};

void finish_checksum(const OffloadHeader& offload, std::span<uint8_t> frame);

// Cuts one TCP or UDP frame into those that a NIC would have sent.
class Segmenter {
 public:
  // False if the frame cannot be cut to `longest` bytes. Its bytes must stay until done().
  bool start(const OffloadHeader& offload, ByteView frame, size_t longest);
  bool done() const { return sent_ == payload_.size(); }
  // Writes the next frame, and yields its length.
  size_t next(uint8_t* out);

 private:
  ByteView headers_;
  ByteView payload_;
  size_t transport_at_ = 0;
  size_t segment_size_ = 0;
  size_t sent_ = 0;
  uint8_t protocol_ = 0;
};

}  // namespace swerve::dataplane
