// What a user asks of an LSP, in a node file or a network file.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "common/address.h"
#include "common/interface_id.h"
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

enum class ProtectionMethod : uint8_t { none, facility, one_to_one };

struct Protection {
  ProtectionMethod method = ProtectionMethod::none;
  bool node = true;                  // avoid the next router, not only the link to it
  bool bandwidth = false;            // reserve the LSP's bandwidth on its backups
  std::optional<uint8_t> hop_limit;  // routers that a backup may have between its two ends
  ColorRules colors;                 // for the backups' links
  // `backup-bandwidth`, `setup-priority` and `hold-priority`: for the backups, where they differ
  // from the LSP's own. `backup-bandwidth` implies `bandwidth`.
  std::optional<Bandwidth> backup_bandwidth;
  std::optional<uint8_t> setup_priority;
  std::optional<uint8_t> hold_priority;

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
  // `setup-priority` and `hold-priority`: 0 is the highest, and setup is never above hold.
  uint8_t setup_priority = 7;
  uint8_t hold_priority = 7;     // default: the setup priority
  bool soft_preemption = false;  // `soft-preemption` (RFC 5712)
  Protection protection;
  std::string interface;  // `interface`: a Linux device whose routes enter the LSP, or empty
  std::vector<IpPrefix> prefixes;
  std::optional<uint8_t> traffic_class;  // default: the top three bits of the packet's DSCP

  friend bool operator==(const Lsp&, const Lsp&) = default;
};

// A bypass tunnel that the user lays out. It is preferred to a computed one wherever it fits.
struct Bypass {
  std::string name;
  InterfaceId protects =
      kNoInterface;           // `protects`: an interface, or in a network file a neighbour
  IpAddress to;               // the merge point
  std::vector<PathHop> path;  // default: computed
  Bandwidth bandwidth;

  friend bool operator==(const Bypass&, const Bypass&) = default;
};

}  // namespace swerve::config
