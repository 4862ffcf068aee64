// Which RSVP messages a router picks out of the traffic that passes through it.
#pragma once

#include "common/bytes.h"

namespace swerve {

// RFC 2209: Path, PathTear and ResvConf, and by RFC 2961 5.2 the summary of Paths. Others go to
// their destination, even with Router Alert.
inline bool is_for_each_router(ByteView rsvp) {
  constexpr uint8_t kPath = 1;
  constexpr uint8_t kPathTear = 5;
  constexpr uint8_t kResvConf = 7;
  constexpr uint8_t kSrefresh = 15;
  return rsvp.size() < 2 || rsvp[1] == kPath || rsvp[1] == kPathTear || rsvp[1] == kResvConf ||
         rsvp[1] == kSrefresh;
}

}  // namespace swerve
