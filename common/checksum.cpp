#include "common/checksum.h"

namespace swerve {

uint32_t checksum_sum(ByteView bytes, uint32_t sum) {
  size_t at = 0;
  for (; at + 1 < bytes.size(); at += 2) sum += load_be16(&bytes[at]);
  if (at < bytes.size()) sum += static_cast<uint32_t>(bytes[at]) << 8;
  return sum;
}

uint16_t internet_checksum(ByteView bytes, uint32_t sum) {
  sum = checksum_sum(bytes, sum);
  while (sum > 0xffff) sum = (sum & 0xffff) + (sum >> 16);
  return static_cast<uint16_t>(~sum);
}

}  // namespace swerve
