// What can happen to a network.
#pragma once

#include "tests/pairs/world.h"

namespace swerve::pairs {

struct Event {
  std::string name;
  std::function<void(World&)> happen;  // empty for "the first event is undone"
  std::function<void(World&)> undo;    // empty if there is nothing to undo
  Duration noticed_after{};
  bool is_control_restart = false;
};

const std::vector<Event>& events();

}  // namespace swerve::pairs
