// The objects of GMPLS signalling (RFC 3473, with the formats of RFC 3471) and of graceful restart.
#pragma once

#include <optional>
#include <vector>

#include "common/label.h"
#include "controlplane/wire/identity.h"

namespace swerve::wire {

// RFC 3209 4.2.1, or when it is generalized RFC 3473 2.1.
struct LabelRequest {
  static constexpr uint8_t kPacketEncoding = 1;
  static constexpr uint8_t kFirstPacketSwitching = 1;
  static constexpr uint8_t kLastPacketSwitching = 4;

  // IPv4, IPv6 or MPLS.
  bool has_known_payload() const { return l3pid == 0x0800 || l3pid == 0x86dd || l3pid == 0x8847; }

  uint16_t l3pid = 0x0800;  // or the G-PID
  bool generalized = false;
  uint8_t encoding = kPacketEncoding;
  uint8_t switching = kFirstPacketSwitching;

  friend bool operator==(const LabelRequest&, const LabelRequest&) = default;
};

// A label of any kind, in any of the classes that carry one.
struct AnyLabel {
  static constexpr uint8_t kPlain = 1;
  static constexpr uint8_t kGeneralized = 2;
  static constexpr uint8_t kWaveband = 3;  // its ID, its first label and its last

  uint8_t ctype = kGeneralized;
  std::vector<uint32_t> words;

  static AnyLabel of(Label label, bool generalized) {
    return {generalized ? kGeneralized : kPlain, {label.value}};
  }
  // None unless it is one that a packet can carry.
  std::optional<Label> for_packets() const;
  friend bool operator==(const AnyLabel&, const AnyLabel&) = default;
};

// LABEL_SET and ACCEPTABLE_LABEL_SET (RFC 3471 3.5.1). One that makes no sense is still read, since
// it earns an error of its own.
struct LabelSet {
  enum class Action : uint8_t { include_list, exclude_list, include_range, exclude_range };

  Action action = Action::include_list;
  uint8_t label_type = AnyLabel::kGeneralized;
  std::vector<uint32_t> labels;

  friend bool operator==(const LabelSet&, const LabelSet&) = default;
};

// RFC 3471 8.1, and RFC 4872 13 for the lockout.
struct AdminStatus {
  static constexpr uint32_t kReflect = 0x80000000;
  static constexpr uint32_t kLockout = 0x20;
  static constexpr uint32_t kTesting = 0x04;
  static constexpr uint32_t kDown = 0x02;
  static constexpr uint32_t kDeleting = 0x01;

  uint32_t bits = 0;

  bool has(uint32_t any) const { return (bits & any) != 0; }
  AdminStatus reflected() const { return {bits & ~kReflect}; }
  friend bool operator==(const AdminStatus&, const AdminStatus&) = default;
};

// RFC 3473 9.1
struct RestartCapability {
  static constexpr uint32_t kForEver = UINT32_MAX;

  uint32_t restart_ms = 0;
  uint32_t recovery_ms = 0;  // zero: the forwarding state was lost
};

// The CAPABILITY object of RFC 5063 4.2.
struct RecoveryPathCapability {
  bool transmits = false;
  bool desires = false;
};

bool read(ByteReader& in, uint8_t ctype, LabelRequest& request);
bool read(ByteReader& in, uint8_t ctype, AnyLabel& label);
bool read(ByteReader& in, uint8_t ctype, LabelSet& set);
bool read(ByteReader& in, uint8_t ctype, AdminStatus& status);
bool read(ByteReader& in, uint8_t ctype, RestartCapability& capability);
bool read(ByteReader& in, uint8_t ctype, RecoveryPathCapability& capability);
void write(ByteWriter& out, const LabelRequest& request);
void write(ByteWriter& out, const AnyLabel& label, ObjectClass object_class);
void write(ByteWriter& out, const LabelSet& set, ObjectClass object_class);
void write(ByteWriter& out, const AdminStatus& status);
void write(ByteWriter& out, const RestartCapability& capability);
void write(ByteWriter& out, const RecoveryPathCapability& capability);

}  // namespace swerve::wire
