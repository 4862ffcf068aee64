// The Authentication Section of one session's packets (RFC 5880 6.7). It never allocates.
#pragma once

#include <optional>

#include "common/bytes.h"
#include "common/config/keychain.h"
#include "dataplane/bfd/session.h"

namespace swerve::bfd {

class Authenticator {
 public:
  explicit Authenticator(uint32_t first_sequence) : sent_(first_sequence) {}

  // They must outlive their use.
  void use(const config::BfdKeys& keys) { keys_ = &keys; }

  // Adds the section, if there are keys, to a packet that encode() wrote. Yields the new size.
  size_t sign(std::span<uint8_t, kMaxPacketSize> packet);
  // For a packet that decode() accepted. With no keys, it must have no section.
  bool accepts(ByteView packet, Time now, Duration detection_time);

 private:
  const config::BfdKeys* keys_ = nullptr;
  uint32_t sent_;
  uint32_t received_ = 0;
  Time known_until_ = Time::min();
};

}  // namespace swerve::bfd
