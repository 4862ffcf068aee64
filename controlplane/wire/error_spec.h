// ERROR_SPEC (RFC 2205 A.5), and the errors that it carries.
#pragma once

#include <string>

#include "controlplane/wire/identity.h"

namespace swerve::wire {

struct Error {
  uint8_t code = 0;
  uint16_t value = 0;

  // Notifications leave the LSP standing (RFC 3209 4.5, RFC 5710).
  bool is_fatal() const;
  bool is_maintenance() const;
  // "requested bandwidth unavailable (1/2)"
  std::string to_string() const;

  friend bool operator==(const Error&, const Error&) = default;
};

namespace errors {

inline constexpr uint8_t kUnknownClassCode = 13;
inline constexpr uint8_t kUnknownCtypeCode = 14;
inline constexpr uint8_t kNotifyCode = 25;
inline constexpr uint8_t kRerouteCode = 34;

inline constexpr Error kConfirmation{0, 0};
inline constexpr Error kBandwidthUnavailable{1, 2};
inline constexpr Error kLspAdmissionFailure{1, 4};
inline constexpr Error kBadAssociationType{1, 5};
inline constexpr Error kPreempted{2, 5};
inline constexpr Error kHardPreempted{2, 20};
inline constexpr Error kNoPathInformation{3, 0};
inline constexpr Error kNoSenderInformation{4, 0};
inline constexpr Error kConflictingStyle{5, 0};
inline constexpr Error kUnknownStyle{6, 0};
inline constexpr Error kBadFlowspec{21, 3};
inline constexpr Error kBadTspec{21, 4};
inline constexpr Error kStateLimit{23, 1};
inline constexpr Error kBadExplicitRoute{24, 1};
inline constexpr Error kBadStrictNode{24, 2};
inline constexpr Error kBadLooseNode{24, 3};
inline constexpr Error kBadInitialSubobject{24, 4};
inline constexpr Error kNoRoute{24, 5};
inline constexpr Error kUnacceptableLabel{24, 6};
inline constexpr Error kRoutingLoop{24, 7};
inline constexpr Error kNonRsvpRouter{24, 8};
inline constexpr Error kLabelAllocationFailure{24, 9};
inline constexpr Error kUnsupportedL3pid{24, 10};
inline constexpr Error kLabelSet{24, 11};
inline constexpr Error kSwitchingType{24, 12};
inline constexpr Error kUnsupportedEncoding{24, 14};
inline constexpr Error kUnsupportedLinkProtection{24, 15};
inline constexpr Error kUnknownInterfaceIndex{24, 16};
inline constexpr Error kUnsupportedLspProtection{24, 17};
inline constexpr Error kProtectionNotApplicable{24, 18};
inline constexpr Error kBadPrimaryPathRoute{24, 19};
inline constexpr Error kPrimaryPathRouteNotApplicable{24, 20};
inline constexpr Error kSegmentProtectionFailed{24, 21};
inline constexpr Error kRroTooLarge{kNotifyCode, 1};
inline constexpr Error kRroNotification{kNotifyCode, 2};
inline constexpr Error kLocallyRepaired{kNotifyCode, 3};
inline constexpr Error kBetterPathExists{kNotifyCode, 6};
inline constexpr Error kLinkMaintenance{kNotifyCode, 7};
inline constexpr Error kNodeMaintenance{kNotifyCode, 8};
inline constexpr Error kSwitchover{kNotifyCode, 9};
inline constexpr Error kLspRecovered{kNotifyCode, 10};
inline constexpr Error kLocallyFailed{kNotifyCode, 11};
inline constexpr Error kSoftPreempted{kRerouteCode, 1};

}  // namespace errors

struct ErrorSpec {
  static constexpr uint8_t kInPlace = 0x01;
  static constexpr uint8_t kPathStateRemoved = 0x04;

  IpAddress node;
  uint8_t flags = 0;
  Error error;
  std::optional<UnnumberedLink> link;  // the IF_ID form (RFC 3473 8.2)

  // RFC 4873 4.2.1: an LSP that has lost only a recovery segment stays.
  bool is_fatal() const {
    return error.is_fatal() && (error != errors::kSegmentProtectionFailed || state_removed());
  }
  bool state_removed() const { return (flags & kPathStateRemoved) != 0; }
  ErrorSpec with_state_removed(bool removed) const {
    ErrorSpec spec = *this;
    spec.flags = removed ? flags | kPathStateRemoved : flags & ~kPathStateRemoved;
    return spec;
  }
  friend bool operator==(const ErrorSpec&, const ErrorSpec&) = default;
};

bool read(ByteReader& in, uint8_t ctype, ErrorSpec& spec);
void write(ByteWriter& out, const ErrorSpec& spec);

}  // namespace swerve::wire
