// Which side of a segment is to carry the traffic, as the state machine of RFC 6378 4.3.
//
// The strongest request decides. A failure of the recovery LSP is no request here: whatever the
// state, a recovery LSP that is down carries nothing.
#pragma once

#include <array>
#include <cstdint>
#include <string_view>

namespace swerve::recovery {

// RFC 4872 13. `revert` acts once, and the others stand until they are cleared.
enum class SwitchCommand : uint8_t { clear, lockout, force, manual, revert, lockout_normal };
inline constexpr auto kSwitchCommandNames = std::to_array<std::string_view>(
    {"clear", "lockout", "force", "manual", "revert", "lockout-normal"});

// RFC 6378 4.3.2, the weakest first.
enum class SwitchRequest : uint8_t {
  none,
  revert,
  manual_switch,
  signal_fail,
  forced_switch,
  lockout
};

// From `wait_to_restore` on, each has a stronger claim on a recovery LSP that a group shares.
enum class SwitchState : uint8_t {
  normal,
  locked_out,
  holding_off,      // the working path has failed, but not yet for `hold-off`
  wait_to_restore,  // the working path is whole, but not yet for `wait-to-restore`
  manual_switch,
  protecting_failure,
  forced_switch,
};

struct SwitchInputs {
  SwitchRequest request = SwitchRequest::none;
  bool is_on_recovery = false;
  // The timer that the request would wait for has run since the working path last failed or healed.
  bool timer_expired = false;
};

// `lockout_normal` leaves the recovery LSP to extra traffic.
constexpr bool is_lockout(SwitchCommand command) {
  return command == SwitchCommand::lockout || command == SwitchCommand::lockout_normal;
}

constexpr bool wants_recovery(SwitchState state) { return state >= SwitchState::wait_to_restore; }

constexpr SwitchRequest strongest_request(SwitchCommand command, bool working_has_failed) {
  if (is_lockout(command)) return SwitchRequest::lockout;
  if (command == SwitchCommand::force) return SwitchRequest::forced_switch;
  if (working_has_failed) return SwitchRequest::signal_fail;
  if (command == SwitchCommand::manual) return SwitchRequest::manual_switch;
  return command == SwitchCommand::revert ? SwitchRequest::revert : SwitchRequest::none;
}

constexpr SwitchState next_state(SwitchState state, const SwitchInputs& inputs) {
  using enum SwitchState;
  switch (inputs.request) {
    case SwitchRequest::lockout:
      return locked_out;
    case SwitchRequest::forced_switch:
      return forced_switch;
    case SwitchRequest::signal_fail:
      return inputs.is_on_recovery || inputs.timer_expired ? protecting_failure : holding_off;
    case SwitchRequest::manual_switch:
      return manual_switch;
    case SwitchRequest::revert:
      return normal;
    case SwitchRequest::none:
      break;
  }
  const bool follows_failure = state == protecting_failure || state == wait_to_restore;
  return follows_failure && inputs.is_on_recovery && !inputs.timer_expired ? wait_to_restore
                                                                           : normal;
}

}  // namespace swerve::recovery
