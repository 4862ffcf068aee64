// A lab of real routers, for as long as this object lives.
#pragma once

#include "bench/testbed.h"
#include "common/io/api_client.h"
#include "common/io/process.h"
#include "common/run_directory.h"

namespace swerve::bench {

inline const std::string kCalmBfd = "bfd: {interval: 300ms}";

class Lab {
 public:
  Lab(const Testbed& testbed, const std::string& network) {
    write_text(testbed.path("network.yaml"), network);
    swerve({"lab", "up", testbed.path("network.yaml")});
  }
  ~Lab() { io::run_program({io::sibling_program("swerve"), "lab", "down"}).IgnoreError(); }

  static std::string swerve(std::vector<std::string> words) {
    words.insert(words.begin(), io::sibling_program("swerve"));
    return must(io::run_program(words));
  }
  static Json show(const char* router, const char* what) {
    return must(io::show(RunDirectory(router).control_socket(), what));
  }
  static void wait_for_count(const char* router, const char* key, uint32_t count) {
    wait_until([&] { return show(router, "summary")[key] == count; },
               absl::StrCat(count, " ", key, " at ", router), 120s);
  }
};

}  // namespace swerve::bench
