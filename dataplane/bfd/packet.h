// The BFD Control packet (RFC 5880 section 4.1).
#pragma once

#include <string_view>

#include "common/bytes.h"

namespace swerve::bfd {

inline constexpr size_t kPacketSize = 24;  // without an authentication section
inline constexpr size_t kMaxPacketSize = kPacketSize + 28;

enum class State : uint8_t { admin_down, down, init, up };

// The field has five bits, so a received value may have no name here.
enum class Diagnostic : uint8_t {
  none,
  detection_time_expired,
  echo_failed,
  neighbor_signaled_down,
  forwarding_plane_reset,
  path_down,
  concatenated_path_down,
  administratively_down,
  reverse_concatenated_path_down,
};

// Why a received packet was discarded.
enum class Discard : uint8_t {
  none,
  truncated,
  version,
  length,
  zero_multiplier,
  multipoint,
  zero_discriminator,
  no_discriminator_yet_up,
  wrong_discriminator,
  authentication,
  ttl,
  administratively_down,
};

struct Packet {
  State state = State::down;
  Diagnostic diagnostic = Diagnostic::none;
  bool poll = false;
  bool final = false;
  bool control_plane_independent = false;
  bool authenticated = false;  // an Authenticator sees to the section
  bool demand = false;
  uint8_t multiplier = 0;
  uint32_t my_discriminator = 0;
  uint32_t your_discriminator = 0;
  uint32_t desired_min_tx_us = 0;
  uint32_t required_min_rx_us = 0;
  uint32_t required_min_echo_rx_us = 0;

  friend bool operator==(const Packet&, const Packet&) = default;
};

// Not an absl::StatusOr, which would allocate on the worker for every bad packet.
struct Decoded {
  Discard discard = Discard::none;
  Packet packet;

  bool ok() const { return discard == Discard::none; }
};

// Reads a UDP payload, and makes the checks of section 6.8.6 that need no session.
Decoded decode(ByteView payload);
void encode(const Packet& packet, std::span<uint8_t, kPacketSize> out);

std::string_view name(State state);  // "admin-down", "down", "init" or "up"
std::string_view name(Diagnostic diagnostic);
std::string_view name(Discard discard);

}  // namespace swerve::bfd
