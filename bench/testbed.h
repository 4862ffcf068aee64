// The machine, made ready for a benchmark: a network namespace and mounts of its own, a scratch
// folder and hugepages. All of it is undone afterwards.
#pragma once

#include "bench/support.h"

namespace swerve::bench {

class Testbed {
 public:
  Testbed(const Settings& settings, size_t hugepage_megabytes);
  ~Testbed();

  std::string path(const std::string& name) const { return folder_ + "/" + name; }
  bool has_hugepages() const { return hugepages_; }
  // The tester runs on one core, and the router under test on another.
  unsigned tester_core() const { return cores_.front(); }
  unsigned router_core() const { return cores_.back(); }
  void pin_tester() const;
  // Undoes that, for a child process.
  bool unpin() const;
  // Only `a` is up.
  void add_veth(const std::string& a, const std::string& b) const;

  // Adds the machine to each row.
  Json signed_rows(Json rows) const;

 private:
  void reserve_hugepages(size_t megabytes);

  std::vector<unsigned> cores_;
  std::string folder_;
  std::string hugepages_before_;
  bool hugepages_ = false;
};

}  // namespace swerve::bench
