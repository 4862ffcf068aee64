// The failures that routers along a segment have reported to its branch router.
//
// A router may report a failure only once, so a report lasts until there is evidence that it is
// over.
#pragma once

#include <map>

#include <absl/algorithm/container.h>

#include "common/address.h"

namespace swerve::recovery {

class FailureReports {
 public:
  void add(const IpAddress& router) { is_recorded_.emplace(router, false); }
  void clear() { is_recorded_.clear(); }
  // A merge router may only have passed on what it was told, so its report ends with any other.
  void end(const IpAddress& router, const IpAddress& merge) {
    is_recorded_.erase(router);
    is_recorded_.erase(merge);
  }
  // `broken` are the routers that the recorded route shows so now. Those that it showed are whole.
  void compare_with(const std::vector<IpAddress>& broken, const IpAddress& merge) {
    for (const IpAddress& router : routers()) {
      const auto report = is_recorded_.find(router);
      if (report != is_recorded_.end() && report->second && !absl::c_linear_search(broken, router))
        end(router, merge);
    }
    for (const IpAddress& router : broken) is_recorded_[router] = true;
  }
  std::vector<IpAddress> routers() const {
    std::vector<IpAddress> all;
    all.reserve(is_recorded_.size());
    for (const auto& [router, is_recorded] : is_recorded_) all.push_back(router);
    return all;
  }

 private:
  std::map<IpAddress, bool> is_recorded_;  // by the router that made each
};

}  // namespace swerve::recovery
