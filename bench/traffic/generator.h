// `swerve-bench send` and `receive`, which can test any router.
#pragma once

#include "bench/traffic/stream.h"

namespace swerve::bench {

struct GeneratorOptions {
  std::string send_port;  // either may be empty, and they may be the same
  std::string receive_port;
  StreamShape shape;
  double rate = 1000;  // frames a second
  double seconds = 10;
  std::optional<uint64_t> frames;
  uint16_t mtu = 1500;
};

Json run_generator(GeneratorOptions options);

}  // namespace swerve::bench
