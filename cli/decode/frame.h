#pragma once

#include "common/bytes.h"
#include "common/io/json.h"

namespace swerve::cli {

bool knows_link_type(int link_type);

// A row of `swerve decode`, or null if the frame has no RSVP, BFD or label.
Json decode_frame(int link_type, ByteView frame);

// rsvp.cpp
void decode_rsvp(ByteView ip, Json& row);

}  // namespace swerve::cli
