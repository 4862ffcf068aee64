#include "controlplane/wire/error_spec.h"

#include <absl/strings/str_cat.h>

namespace swerve::wire {
namespace {

struct ErrorText {
  Error error;
  const char* text;
};

constexpr ErrorText kErrorTexts[] = {
    {errors::kBandwidthUnavailable, "requested bandwidth unavailable"},
    {errors::kPreempted, "preempted by an LSP of higher priority"},
    {errors::kBadFlowspec, "bad flowspec"},
    {errors::kBadTspec, "bad traffic specification"},
    {errors::kBadExplicitRoute, "bad explicit route"},
    {errors::kBadStrictNode, "the next strict hop is not a neighbour"},
    {errors::kBadLooseNode, "no route to the next loose hop"},
    {errors::kBadInitialSubobject, "the explicit route does not start at this router"},
    {errors::kNoRoute, "no route toward the destination"},
    {errors::kUnacceptableLabel, "unacceptable label"},
    {errors::kRoutingLoop, "routing loop"},
    {errors::kNonRsvpRouter, "a router without RSVP stands in the path"},
    {errors::kLabelAllocationFailure, "no label could be allocated"},
    {errors::kUnsupportedL3pid, "unsupported payload protocol"},
    {errors::kUnknownInterfaceIndex, "unknown interface index"},
    {errors::kLspAdmissionFailure, "the backup cannot share, and has no room of its own"},
    {errors::kBadAssociationType, "the association does not fit the protection"},
    {errors::kHardPreempted, "preempted by a backup that became active"},
    {errors::kLabelSet, "no label of the label set is free"},
    {errors::kSwitchingType, "unsupported switching type"},
    {errors::kUnsupportedEncoding, "unsupported encoding"},
    {errors::kUnsupportedLinkProtection, "the link lacks the protection asked for"},
    {errors::kUnsupportedLspProtection, "unsupported type of recovery"},
    {errors::kProtectionNotApplicable, "the protection has no LSP to go with"},
    {errors::kBadPrimaryPathRoute, "bad primary path route"},
    {errors::kPrimaryPathRouteNotApplicable,
     "a primary path route on an LSP that is not secondary"},
    {errors::kSegmentProtectionFailed, "a recovery segment could not be set up"},
    {errors::kSwitchover, "LSP failure: switch over"},
    {errors::kLspRecovered, "LSP recovered"},
    {errors::kLocallyFailed, "LSP locally failed"},
    {{errors::kNotifyCode, 4}, "control channel active"},
    {{errors::kNotifyCode, 5}, "control channel degraded"},
    {errors::kRroTooLarge, "recorded route too large for the MTU"},
    {errors::kRroNotification, "recorded route dropped"},
    {errors::kLocallyRepaired, "tunnel locally repaired"},
    {errors::kBetterPathExists, "a better path exists"},
    {errors::kLinkMaintenance, "link maintenance required"},
    {errors::kNodeMaintenance, "router maintenance required"},
    {errors::kSoftPreempted, "softly preempted"},
};

std::string text_of(const Error& error) {
  for (const ErrorText& known : kErrorTexts) {
    if (known.error == error) return known.text;
  }
  switch (error.code) {
    case 0:
      return "confirmation";
    case 1:
      return "admission control failure";
    case 2:
      return "policy control failure";
    case 3:
      return "no path state for this reservation";
    case 4:
      return "no such sender for this reservation";
    case 5:
      return "conflicting reservation style";
    case 6:
      return "unknown reservation style";
    case 12:
      return "service preempted";
    case 13:
      return absl::StrCat("unknown object class ", error.value >> 8);
    case 14:
      return absl::StrCat("unknown C-Type ", error.value & 0xff, " of class ", error.value >> 8);
    case 21:
    case 22:
      return "traffic control error";
    case 23:
      return "RSVP system error";
    case 24:
      return "routing problem";
    case 25:
      return "notification";
    case 34:
      return "reroute requested";
    default:
      return "error";
  }
}

}  // namespace

bool Error::is_fatal() const { return code != errors::kNotifyCode && code != errors::kRerouteCode; }

bool Error::is_maintenance() const {
  return *this == errors::kLinkMaintenance || *this == errors::kNodeMaintenance;
}

std::string Error::to_string() const {
  return absl::StrCat(text_of(*this), " (", code, "/", value, ")");
}

bool read(ByteReader& in, uint8_t ctype, ErrorSpec& spec) {
  if (ctype < 1 || ctype > 4) return false;
  spec = {read_address(in, family_of_ctype(ctype)), in.u8(), {in.u8(), in.u16()}};
  if (ctype > 2) spec.link = read_interface_tlvs(in);
  return true;
}

void write(ByteWriter& out, const ErrorSpec& spec) {
  const ObjectWriter object(out, ObjectClass::error_spec,
                            ctype_for(spec.node, spec.link.has_value()));
  out.append(spec.node.bytes());
  out.u8(spec.flags);
  out.u8(spec.error.code);
  out.u16(spec.error.value);
  if (spec.link) write_interface_tlv(out, *spec.link);
}

}  // namespace swerve::wire
