// A node file, after validation.
#pragma once

#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "common/address.h"
#include "common/config/lsp_config.h"
#include "common/interface_id.h"
#include "common/label.h"
#include "common/units.h"

namespace swerve::config {

enum class IdleMode : uint8_t { sleep, poll };
enum class TtlModel : uint8_t { uniform, pipe };  // RFC 3443

struct Dataplane {
  std::vector<unsigned> cores;  // a worker on each; none means one unpinned worker
  IdleMode idle = IdleMode::sleep;
  TtlModel ttl = TtlModel::uniform;
};

enum class PortKind : uint8_t { kernel, pci, vdev };  // "linux:", "pci:" and "vdev:"

struct Port {
  PortKind kind = PortKind::kernel;
  std::string device;  // what follows the colon
};

struct BfdTimers {
  Duration interval = std::chrono::milliseconds(50);
  uint8_t multiplier = 3;
};

struct Bfd {
  IpAddress peer;
  BfdTimers timers;
};

struct Interface {
  std::string name;
  Port port;
  std::vector<IpPrefix> addresses;
  std::optional<MacAddress> mac;
  uint16_t mtu = 1500;  // everything after the Ethernet header, labels included
  Bandwidth bandwidth{10'000'000'000};
  std::optional<Bfd> bfd;
  std::vector<std::pair<IpAddress, MacAddress>> neighbors;
  bool rsvp = true;
};

struct StaticHop {
  LabelStack out;
  IpAddress via;
  InterfaceId interface = kNoInterface;  // the one whose subnet holds `via`
};

struct StaticLabels {
  Label in;
  uint32_t count = 1;                // `in` and the innermost label of each `out` count up
  std::optional<StaticHop> primary;  // none: pop, and look up what is underneath
  std::optional<StaticHop> backup;
};

struct StaticRoute {
  IpPrefix prefix;
  StaticHop primary;
  std::optional<StaticHop> backup;
};

struct StaticTables {
  std::vector<StaticLabels> labels;
  std::vector<StaticRoute> routes;
  Duration revert_after = std::chrono::seconds(5);
};

enum class EgressLabel : uint8_t { implicit_null, explicit_null };

struct Rsvp {
  Duration refresh = std::chrono::seconds(30);
  EgressLabel egress_label = EgressLabel::implicit_null;
};

struct Node {
  std::string name;
  IpAddress router_id;
  Dataplane dataplane;
  std::vector<Interface> interfaces;
  std::string te_database;  // the absolute path of a network file, or empty
  StaticTables static_tables;
  Rsvp rsvp;
  std::vector<Lsp> lsps;
};

}  // namespace swerve::config
