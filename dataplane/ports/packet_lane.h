// One memory-mapped AF_PACKET receive ring, for one class of traffic.
#pragma once

#include <linux/if_packet.h>

#include <atomic>
#include <memory>

#include <absl/status/statusor.h>

#include "common/file_descriptor.h"

namespace swerve::dataplane {

class PacketLane {
 public:
  enum class Traffic : uint8_t { bfd, control, data };

  static absl::StatusOr<std::unique_ptr<PacketLane>> open(Traffic traffic, uint16_t longest_frame);
  ~PacketLane();

  absl::Status attach(int device_index) const;
  int fd() const { return socket_.get(); }
  // Frames that found the ring full since the last call.
  uint32_t take_missed() const;

  // The next frame's header, or null. It is the lane's again after pop().
  tpacket2_hdr* front() const {
    auto* header = reinterpret_cast<tpacket2_hdr*>(ring_ + next_ * frame_size_);
    const uint32_t status = std::atomic_ref(header->tp_status).load(std::memory_order_acquire);
    return (status & TP_STATUS_USER) != 0 ? header : nullptr;
  }
  void pop(tpacket2_hdr& front) {
    std::atomic_ref(front.tp_status).store(TP_STATUS_KERNEL, std::memory_order_release);
    next_ = (next_ + 1) % frames_;
  }

 private:
  FileDescriptor socket_;
  uint8_t* ring_ = nullptr;
  size_t frame_size_ = 0;
  size_t frames_ = 0;
  size_t next_ = 0;
};

}  // namespace swerve::dataplane
