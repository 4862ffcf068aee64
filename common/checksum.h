// The Internet checksum (RFC 1071).
#pragma once

#include "common/bytes.h"

namespace swerve {

// The unfolded sum of 16-bit words. Only the last piece of a message may have an odd length.
uint32_t checksum_sum(ByteView bytes, uint32_t sum = 0);

// The value for a checksum field. Over bytes that already hold a correct one, it is zero.
uint16_t internet_checksum(ByteView bytes, uint32_t sum = 0);

}  // namespace swerve
