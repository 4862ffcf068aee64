// Copies the frames of one interface that match a filter, for `swerve capture`.
#pragma once

#include <deque>
#include <memory>

#include <absl/status/statusor.h>
#include <boost/lockfree/spsc_queue.hpp>

#include "dataplane/forward/forwarder.h"

struct bpf_program;

namespace swerve::dataplane {

class Wiretap {
 public:
  // The filter comes compiled, since compiling one can wait for DNS.
  static absl::StatusOr<std::unique_ptr<Wiretap>> create(size_t interface,
                                                         const std::string& program,
                                                         size_t workers);

  // A frame that finds no room is counted, and forwarded all the same.
  void see(size_t worker, size_t interface, std::span<rte_mbuf* const> packets);

  // For the main thread: records as a pcap file has them.
  std::string take();
  uint64_t missed() const;

 private:
  struct Lane {
    boost::lockfree::spsc_queue<char> bytes{size_t{4} << 20};
    Counter missed;
  };

  size_t interface_ = 0;
  std::shared_ptr<bpf_program> filter_;
  std::deque<Lane> lanes_;
};

}  // namespace swerve::dataplane
