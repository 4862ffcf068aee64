// What a head-end asks for: SESSION_ATTRIBUTE (RFC 3209 4.7), FAST_REROUTE and DETOUR (RFC 4090 4).
#pragma once

#include <string>
#include <vector>

#include "common/config/lsp_config.h"
#include "controlplane/wire/identity.h"
#include "controlplane/wire/intserv.h"

namespace swerve::wire {

inline constexpr uint8_t kLowestPriority = 7;

struct SessionAttribute {
  static constexpr uint8_t kLocalProtection = 0x01;
  static constexpr uint8_t kLabelRecording = 0x02;
  static constexpr uint8_t kSharedExplicit = 0x04;
  static constexpr uint8_t kBandwidthProtection = 0x08;
  static constexpr uint8_t kNodeProtection = 0x10;
  static constexpr uint8_t kSoftPreemption = 0x40;  // RFC 5712 4.1

  std::string name;  // any bytes at all
  std::optional<config::ColorRules> colors;
  uint8_t setup_priority = kLowestPriority;
  uint8_t hold_priority = kLowestPriority;
  uint8_t flags = 0;

  bool has(uint8_t flag) const { return (flags & flag) != 0; }

  friend bool operator==(const SessionAttribute&, const SessionAttribute&) = default;
};

struct FastReroute {
  static constexpr uint8_t kOneToOne = 0x01;
  static constexpr uint8_t kFacility = 0x02;

  uint8_t setup_priority = kLowestPriority;
  uint8_t hold_priority = kLowestPriority;
  uint8_t hop_limit = 255;
  uint8_t flags = 0;  // reserved in the legacy form
  Rate bandwidth;
  config::ColorRules colors;
  bool legacy = false;  // C-Type 7, which must travel on as it came

  friend bool operator==(const FastReroute&, const FastReroute&) = default;
};

struct DetourEntry {
  IpAddress point_of_local_repair;
  IpAddress avoid_node;

  friend auto operator<=>(const DetourEntry&, const DetourEntry&) = default;
};

// One address family throughout. Empty for a Path that has no DETOUR object.
using Detour = std::vector<DetourEntry>;

bool read(ByteReader& in, uint8_t ctype, SessionAttribute& attribute);
bool read(ByteReader& in, uint8_t ctype, FastReroute& request);
bool read(ByteReader& in, uint8_t ctype, Detour& detour);
void write(ByteWriter& out, const SessionAttribute& attribute);
void write(ByteWriter& out, const FastReroute& request);
void write(ByteWriter& out, const Detour& detour);

}  // namespace swerve::wire
