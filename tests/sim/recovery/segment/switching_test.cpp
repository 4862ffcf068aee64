// The state machine of a segment, row by row.
#include "controlplane/recovery/segment/switching.h"

#include <gtest/gtest.h>

namespace swerve::recovery {
namespace {

constexpr std::array kStates{SwitchState::normal,        SwitchState::locked_out,
                             SwitchState::holding_off,   SwitchState::wait_to_restore,
                             SwitchState::manual_switch, SwitchState::protecting_failure,
                             SwitchState::forced_switch};

TEST(Switching, RequestsRankAsInRfc6378) {
  using Command = SwitchCommand;
  using Request = SwitchRequest;
  // The command, and the request with the working path whole and failed.
  for (const auto& [command, whole, failed] : {
           std::tuple{Command::lockout, Request::lockout, Request::lockout},
           {Command::force, Request::forced_switch, Request::forced_switch},
           {Command::manual, Request::manual_switch, Request::signal_fail},
           {Command::revert, Request::revert, Request::signal_fail},
           {Command::clear, Request::none, Request::signal_fail},
       }) {
    EXPECT_EQ(strongest_request(command, false), whole);
    EXPECT_EQ(strongest_request(command, true), failed);
  }
}

TEST(Switching, EachStateAndInputLeadsWhereTheTableSays) {
  // A column for each of kStates: Normal, Locked out, Holding off, Wait to restore, Manual,
  // Protecting a failure, Forced.
  const std::string letters = "NLHWMPF";
  struct Row {
    SwitchRequest request;
    // On the working path and then on the recovery path, each with the timer running and expired.
    std::array<std::string, 4> next;
  };
  for (const Row& row : {
           Row{SwitchRequest::lockout, {"LLLLLLL", "LLLLLLL", "LLLLLLL", "LLLLLLL"}},
           Row{SwitchRequest::forced_switch, {"FFFFFFF", "FFFFFFF", "FFFFFFF", "FFFFFFF"}},
           Row{SwitchRequest::signal_fail, {"HHHHHHH", "PPPPPPP", "PPPPPPP", "PPPPPPP"}},
           Row{SwitchRequest::manual_switch, {"MMMMMMM", "MMMMMMM", "MMMMMMM", "MMMMMMM"}},
           Row{SwitchRequest::revert, {"NNNNNNN", "NNNNNNN", "NNNNNNN", "NNNNNNN"}},
           Row{SwitchRequest::none, {"NNNNNNN", "NNNNNNN", "NNNWNWN", "NNNNNNN"}},
       }) {
    for (size_t column = 0; column < row.next.size(); ++column) {
      std::string next;
      for (const SwitchState state : kStates)
        next += letters[static_cast<size_t>(
            next_state(state, {row.request, column >= 2, column % 2 == 1}))];
      EXPECT_EQ(next, row.next[column])
          << "request " << static_cast<int>(row.request) << ", column " << column;
    }
  }
}

}  // namespace
}  // namespace swerve::recovery
