// MPLS echo requests and replies (RFC 8029 3), and the UDP datagrams that carry them.
#pragma once

#include <optional>
#include <string>

#include "common/label.h"
#include "controlplane/wire/datagram.h"
#include "controlplane/wire/identity.h"

namespace swerve::ping {

inline constexpr uint16_t kEchoPort = 3503;

enum class ReplyMode : uint8_t { none = 1, udp, udp_with_router_alert };

enum class Code : uint8_t {
  none,
  malformed,
  unknown_tlv,
  egress,
  no_mapping,
  mapping_mismatch,
  unknown_interface,
  switched = 8,
  not_mpls,
  wrong_label,
  no_label_entry,
};
std::string describe(Code code);

// One element of a Target FEC Stack.
struct Fec {
  enum class Kind : uint8_t { other, nil, rsvp };

  Kind kind = Kind::other;
  wire::Session session;
  wire::Sender sender;
};

// A Downstream Detailed Mapping, or the Downstream Mapping that older routers send.
struct Mapping {
  bool detailed = true;
  uint16_t mtu = 0;
  IpAddress address;
  IpAddress interface;  // empty on an unnumbered link
  uint32_t interface_index = 0;
  std::vector<Label> labels;
};

struct Echo {
  static constexpr uint16_t kValidateFec = 1;
  static constexpr uint16_t kOnlyIfExpired = 2;

  bool is_request = true;
  uint16_t flags = 0;
  ReplyMode reply_mode = ReplyMode::udp;
  Code code = Code::none;
  uint8_t subcode = 0;
  uint32_t handle = 0;
  uint32_t sequence = 0;
  uint64_t sent_at = 0;  // NTP
  uint64_t received_at = 0;
  std::vector<Fec> fecs;  // the top one first
  std::optional<Mapping> mapping;
  Bytes pad;             // if it is to come back
  Bytes not_understood;  // whole TLVs
  std::optional<uint8_t> reply_tos;
  bool malformed = false;  // after the header
};

// None if even the header is unsound.
std::optional<Echo> parse_echo(ByteView payload);
Bytes encode(const Echo& echo);

struct Udp {
  wire::IpHeader ip;
  uint16_t source_port = 0;
  uint16_t destination_port = 0;
  ByteView payload;
};
std::optional<Udp> parse_udp(ByteView packet);
Bytes encode(const Udp& udp);

}  // namespace swerve::ping
