// All the bypasses that start at this router. LSPs with the same needs share one.
#pragma once

#include <list>
#include <map>

#include "controlplane/recovery/facility/bypass.h"
#include "controlplane/recovery/fast_reroute/request.h"

namespace swerve::recovery {

struct BypassNeed {
  auto order() const {
    return std::tie(next_hop, avoided_router, merge_point, guarantee, setup_priority, hold_priority,
                    hop_limit, colors.exclude_any, colors.include_any, colors.include_all);
  }
  friend bool operator<(const BypassNeed& a, const BypassNeed& b) { return a.order() < b.order(); }
  friend bool operator==(const BypassNeed&, const BypassNeed&) = default;

  rsvp::Neighbor next_hop;
  IpAddress avoided_router;  // empty if only the link is protected
  IpAddress merge_point;
  bool guarantee = false;
  uint8_t setup_priority = wire::kLowestPriority;
  uint8_t hold_priority = wire::kLowestPriority;
  std::optional<uint8_t> hop_limit;
  config::ColorRules colors;
};

class BypassPool {
 public:
  static constexpr size_t kMostComputed = 4000;

  explicit BypassPool(const headend::TunnelServices& services) : services_(services) {}

  // Each leaves the assignment without a bypass if it has none to offer.
  void assign_to_manual(Assignment& assignment, const BypassNeed& need,
                        const rsvp::RecordedHop& merge_point);
  void assign_to_computed(Assignment& assignment, const BypassNeed& need);
  bool suits(const Bypass& manual, const BypassNeed& need) const;

  void configure(const std::vector<config::Bypass>& bypasses);
  void on_new_database();
  bool has_manual() const { return !manual_.empty(); }

  template <typename Visit>
  void for_each(const Visit& visit) {
    for (auto& [name, bypass] : manual_) visit(bypass);
    for (auto& [need, bypass] : computed_) visit(bypass);
  }

 private:
  headend::TunnelSpec spec_for(const BypassNeed& need) const;
  headend::TunnelSpec spec_for(const config::Bypass& bypass) const;
  std::string name_for(const BypassNeed& need) const;

  const headend::TunnelServices& services_;
  std::vector<config::Bypass> configured_;
  std::map<std::string, Bypass> manual_;
  std::multimap<BypassNeed, Bypass> computed_;
};

}  // namespace swerve::recovery
