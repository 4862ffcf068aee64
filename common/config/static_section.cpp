// The `static:` map of a node file: labels and routes that need no signalling.
#include <absl/strings/str_cat.h>

#include "common/config/sections.h"

namespace swerve::config {
namespace {

constexpr size_t kMaxStaticLabelItems = 250'000;
constexpr size_t kMaxStaticRoutes = 100'000;

LabelStack parse_out_labels(const Value& value, uint32_t count) {
  LabelStack stack;
  const std::vector<Value> items = value.one_or_list(LabelStack::kCapacity);
  for (const Value& item : items) {
    const Label label{static_cast<uint32_t>(item.number(0, kLastLabel.value))};
    if (label == kImplicitNull) item.fail("label 3 is never sent; to pop, write 'out: []'");
    stack.push_inner(label);
  }
  if (count > 1 && !items.empty()) {
    const uint32_t first = stack[stack.size() - 1].value;
    const uint32_t highest = kLastLabel.value - count + 1;
    if (first < kFirstUnreservedLabel.value || first > highest) {
      items.back().expected(
          absl::StrCat("a label from 16 to ", highest, ", since it counts up ", count, " times"));
    }
  }
  return stack;
}

StaticHop parse_static_hop(const Section& section, const std::vector<Interface>& interfaces,
                           uint32_t count) {
  const Value via = section.require("via", "10.0.23.3");
  return {.out = parse_out_labels(section.require("out", "[200]"), count),
          .via = via.address(),
          .interface = interface_towards(via, interfaces)};
}

std::optional<StaticHop> parse_static_backup(const Section& section,
                                             const std::vector<Interface>& interfaces,
                                             uint32_t count) {
  const std::optional<Value> backup = section.find("backup");
  if (!backup) return std::nullopt;
  return parse_static_hop(backup->section({"out", "via"}), interfaces, count);
}

class LabelRanges {
 public:
  void claim(const StaticLabels& labels, const Value& where) {
    const uint32_t first = labels.in.value;
    const uint32_t last = first + labels.count - 1;
    const auto next = by_last_.lower_bound(first);
    if (next != by_last_.end() && next->second.first <= last) {
      where.fail(absl::StrCat("label ", std::max(first, next->second.first),
                              " is already used on line ", next->second.line,
                              "; incoming labels and their ranges must not overlap"));
    }
    by_last_[last] = {first, where.line()};
  }

 private:
  struct Range {
    uint32_t first;
    size_t line;
  };
  std::map<uint32_t, Range> by_last_;
};

StaticLabels parse_static_labels(const Value& value, const std::vector<Interface>& interfaces,
                                 LabelRanges& ranges) {
  const Section section = value.section({"in", "count", "out", "via", "backup"});
  const Value in = section.require("in", "100");
  StaticLabels labels;
  labels.in.value = in.number(kFirstUnreservedLabel.value, kLastLabel.value);
  if (const auto count = section.find("count")) {
    labels.count = count->number(1, kLastLabel.value - labels.in.value + 1);
  }
  ranges.claim(labels, in);

  const bool pops = parse_out_labels(section.require("out", "[200]"), labels.count).empty();
  if (pops && !section.find("via")) {
    if (const auto backup = section.find("backup")) {
      backup->fail(
          "a label that is popped and looked up leaves by no link; add `via` or remove this");
    }
    return labels;
  }
  labels.primary = parse_static_hop(section, interfaces, labels.count);
  labels.backup = parse_static_backup(section, interfaces, labels.count);
  return labels;
}

}  // namespace

StaticTables parse_static(const Value& value, const std::vector<Interface>& interfaces,
                          Unique<IpPrefix>& prefixes) {
  const Section section = value.section({"labels", "routes", "revert-after"});
  StaticTables tables;
  LabelRanges ranges;
  for (const Value& item : section.list("labels", kMaxStaticLabelItems)) {
    tables.labels.push_back(parse_static_labels(item, interfaces, ranges));
  }
  for (const Value& item : section.list("routes", kMaxStaticRoutes)) {
    const Section route = item.section({"prefix", "out", "via", "backup"});
    const Value prefix = route.require("prefix", "192.0.2.0/24");
    prefixes.claim(prefix.prefix(), prefix, "the prefix " + prefix.prefix().to_string());
    tables.routes.push_back({.prefix = prefix.prefix(),
                             .primary = parse_static_hop(route, interfaces, 1),
                             .backup = parse_static_backup(route, interfaces, 1)});
  }
  if (const auto revert = section.find("revert-after")) {
    tables.revert_after = revert->duration(Duration(0), std::chrono::hours(24));
  }
  return tables;
}

}  // namespace swerve::config
