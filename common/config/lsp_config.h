// What a user asks of an LSP, in a node file or a network file.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "common/address.h"
#include "common/units.h"

namespace swerve::config {

// RFC 3209 4.7.4: masks over the 32 colours (administrative groups) of a link.
struct ColorRules {
  uint32_t exclude_any = 0;
  uint32_t include_any = 0;
  uint32_t include_all = 0;

  bool admits(uint32_t colors) const {
    return (colors & exclude_any) == 0 && (include_any == 0 || (colors & include_any) != 0) &&
           (colors & include_all) == include_all;
  }
  friend bool operator==(const ColorRules&, const ColorRules&) = default;
};

enum class ProtectionMethod : uint8_t { none, facility };

struct Protection {
  ProtectionMethod method = ProtectionMethod::none;
  bool node = true;                  // avoid the next router, not only the link to it
  bool bandwidth = false;            // reserve the LSP's bandwidth on its backups
  std::optional<uint8_t> hop_limit;  // routers that a backup may have between its two ends
  ColorRules colors;                 // for the backups' links

  friend bool operator==(const Protection&, const Protection&) = default;
};

struct PathHop {
  IpAddress address;  // a router ID or an interface address
  bool loose = false;

  friend bool operator==(const PathHop&, const PathHop&) = default;
};

enum class ReservationStyle : uint8_t { shared_explicit, fixed_filter };

inline constexpr size_t kMaxLspNameLength = 255;  // what SESSION_ATTRIBUTE can carry
inline constexpr size_t kMaxPathHops = 64;
inline constexpr size_t kMaxLspsPerHead = 60'000;  // tunnel IDs have 16 bits; bypasses need some

struct Lsp {
  std::string name;
  IpAddress to;
  Bandwidth bandwidth;
  std::vector<PathHop> path;  // the hops after the head-end; it may stop short of the tail
  ColorRules colors;
  std::vector<uint32_t> exclude_srlgs;
  ReservationStyle style = ReservationStyle::shared_explicit;
  Protection protection;
  std::vector<IpPrefix> prefixes;
  std::optional<uint8_t> traffic_class;  // default: the top three bits of the packet's DSCP

  friend bool operator==(const Lsp&, const Lsp&) = default;
};

}  // namespace swerve::config
