#include "dataplane/bfd/packet.h"

#include <array>

namespace swerve::bfd {
namespace {

constexpr uint8_t kVersion = 1;
constexpr size_t kShortestAuthenticated = 26;

constexpr uint8_t kPollBit = 0x20;
constexpr uint8_t kFinalBit = 0x10;
constexpr uint8_t kIndependentBit = 0x08;
constexpr uint8_t kAuthenticationBit = 0x04;
constexpr uint8_t kDemandBit = 0x02;
constexpr uint8_t kMultipointBit = 0x01;

// RFC 5880 6.8.6, in its order.
Discard check(ByteView payload, const Packet& packet) {
  const size_t length = payload[3];
  if (payload[0] >> 5 != kVersion) return Discard::version;
  if (length < (packet.authenticated ? kShortestAuthenticated : kPacketSize)) {
    return Discard::length;
  }
  if (length > payload.size()) return Discard::truncated;
  if (packet.multiplier == 0) return Discard::zero_multiplier;
  if ((payload[1] & kMultipointBit) != 0) return Discard::multipoint;
  if (packet.my_discriminator == 0) return Discard::zero_discriminator;
  if (packet.your_discriminator == 0 && packet.state > State::down) {
    return Discard::no_discriminator_yet_up;
  }
  return Discard::none;
}

}  // namespace

Decoded decode(ByteView payload) {
  if (payload.size() < kPacketSize) return {.discard = Discard::truncated};
  const uint8_t flags = payload[1];
  const Packet packet{
      .state = static_cast<State>(flags >> 6),
      .diagnostic = static_cast<Diagnostic>(payload[0] & 0x1f),
      .poll = (flags & kPollBit) != 0,
      .final = (flags & kFinalBit) != 0,
      .control_plane_independent = (flags & kIndependentBit) != 0,
      .authenticated = (flags & kAuthenticationBit) != 0,
      .demand = (flags & kDemandBit) != 0,
      .multiplier = payload[2],
      .my_discriminator = load_be32(&payload[4]),
      .your_discriminator = load_be32(&payload[8]),
      .desired_min_tx_us = load_be32(&payload[12]),
      .required_min_rx_us = load_be32(&payload[16]),
      .required_min_echo_rx_us = load_be32(&payload[20]),
  };
  return {check(payload, packet), packet};
}

void encode(const Packet& packet, std::span<uint8_t, kPacketSize> out) {
  out[0] = kVersion << 5 | static_cast<uint8_t>(packet.diagnostic);
  out[1] = static_cast<uint8_t>(packet.state) << 6 | (packet.poll ? kPollBit : 0) |
           (packet.final ? kFinalBit : 0) |
           (packet.control_plane_independent ? kIndependentBit : 0) |
           (packet.demand ? kDemandBit : 0);
  out[2] = packet.multiplier;
  out[3] = kPacketSize;
  store_be32(&out[4], packet.my_discriminator);
  store_be32(&out[8], packet.your_discriminator);
  store_be32(&out[12], packet.desired_min_tx_us);
  store_be32(&out[16], packet.required_min_rx_us);
  store_be32(&out[20], packet.required_min_echo_rx_us);
}

std::string_view name(State state) {
  static constexpr std::array kNames{"admin-down", "down", "init", "up"};
  return kNames[static_cast<size_t>(state)];
}

std::string_view name(Diagnostic diagnostic) {
  static constexpr std::array kNames{"none",
                                     "detection-time-expired",
                                     "echo-failed",
                                     "neighbor-signaled-down",
                                     "forwarding-plane-reset",
                                     "path-down",
                                     "concatenated-path-down",
                                     "administratively-down",
                                     "reverse-concatenated-path-down"};
  const auto index = static_cast<size_t>(diagnostic);
  return index < kNames.size() ? kNames[index] : "reserved";
}

std::string_view name(Discard discard) {
  static constexpr std::array kNames{"none",
                                     "the packet is cut short",
                                     "the version is not 1",
                                     "the length is too small",
                                     "the multiplier is zero",
                                     "the multipoint bit is set",
                                     "My Discriminator is zero",
                                     "Your Discriminator is zero in state init or up",
                                     "Your Discriminator names no session",
                                     "authentication is not in use",
                                     "the TTL is not 255",
                                     "the session is administratively down"};
  return kNames[static_cast<size_t>(discard)];
}

}  // namespace swerve::bfd
