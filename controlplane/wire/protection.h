// PROTECTION (RFC 3473 6, RFC 4872 14, RFC 4873 6.1) and ASSOCIATION (RFC 4872 16).
#pragma once

#include "controlplane/wire/identity.h"

namespace swerve::wire {

// The LSP flags, and the segment flags. Any other value can arrive too.
enum class RecoveryType : uint8_t {
  none = 0x00,
  full_rerouting = 0x01,
  rerouting = 0x02,  // without extra traffic; shared mesh too
  extra_traffic = 0x04,
  one_plus_one = 0x08,
  one_plus_one_bidirectional = 0x10,
};

// Kept as two words, so that reserved bits travel on.
struct Protection {
  static constexpr uint64_t kSecondary = 1ULL << 63;
  static constexpr uint64_t kProtecting = 1ULL << 62;
  static constexpr uint64_t kNotifyOnly = 1ULL << 61;
  static constexpr uint64_t kOperational = 1ULL << 60;
  static constexpr uint64_t kInPlace = 1ULL << 31;
  static constexpr uint64_t kRequired = 1ULL << 30;

  uint64_t bits = 0;
  bool extended = false;  // C-Type 2

  static Protection of_links(uint8_t link_flags) { return {uint64_t{link_flags} << 32}; }
  static Protection of(RecoveryType type, RecoveryType of_segments, uint8_t link_flags) {
    return {uint64_t{static_cast<uint8_t>(type)} << 48 | uint64_t{link_flags} << 32 |
                uint64_t{static_cast<uint8_t>(of_segments)} << 16,
            true};
  }
  bool has(uint64_t flag) const { return (bits & flag) != 0; }
  Protection with(uint64_t flag, bool set = true) const {
    return {set ? bits | flag : bits & ~flag, extended};
  }
  // RFC 4873 6.2: a dynamic recovery LSP may have its type only in the segment flags.
  Protection with_dynamic_type() const {
    if (!has(kProtecting) || !has(kInPlace) || segment_type() == RecoveryType::none) return *this;
    return {(bits & ~(uint64_t{0x3f} << 48)) | uint64_t{static_cast<uint8_t>(segment_type())} << 48,
            extended};
  }
  uint8_t link_flags() const { return bits >> 32 & 0x3f; }
  RecoveryType type() const { return static_cast<RecoveryType>(extended ? bits >> 48 & 0x3f : 0); }
  RecoveryType segment_type() const { return static_cast<RecoveryType>(bits >> 16 & 0x3f); }
  friend bool operator==(const Protection&, const Protection&) = default;
};

struct Association {
  static constexpr uint16_t kRecovery = 1;
  static constexpr uint16_t kResourceSharing = 2;

  uint16_t type = kRecovery;
  uint16_t id = 0;
  IpAddress source;

  friend auto operator<=>(const Association&, const Association&) = default;
};

// An Extended ASSOCIATION (RFC 6780 4.1) whose Extended Association ID is a tag and a SESSION's
// body. It stands beside a recovery ASSOCIATION, and says which session that means.
struct SessionAssociation {
  Association association;
  Session session;

  friend bool operator==(const SessionAssociation&, const SessionAssociation&) = default;
};

// False for any other Extended ASSOCIATION.
bool read(ByteReader& in, uint8_t ctype, SessionAssociation& extended);
void write(ByteWriter& out, const SessionAssociation& extended);
bool read(ByteReader& in, uint8_t ctype, Protection& protection);
bool read(ByteReader& in, uint8_t ctype, Association& association);
void write(ByteWriter& out, const Protection& protection);
void write(ByteWriter& out, const Association& association);

}  // namespace swerve::wire
