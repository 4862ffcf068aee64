// Follows a packet of each LSP through the tables, whenever a table that it depends on changes.
#pragma once

#include <absl/container/flat_hash_map.h>

#include "tests/pairs/world.h"

namespace swerve::pairs {

// The first thing that went wrong with each LSP, by its name.
using Faults = std::map<std::string, std::string>;

class Watch {
 public:
  // It must see every entry that the world's routers write.
  Watch(World& world, Faults& faults);

  // No packet may leave by a wrong exit, loop or arrive twice.
  void run(Duration duration);
  // Returns at the first change of a table.
  void run_until_change(Duration most);
  // From now on, what is being delivered must go on being delivered.
  void forbid_loss(bool forbidden);

 private:
  struct Flow {
    size_t request = 0;
    bool is_reverse = false;
    bool delivered = false;
    bool must_deliver = false;
  };
  // A router, and one of its labels or tunnels.
  using Key = std::pair<size_t, uint32_t>;

  void note(size_t router, const ipc::Entry& entry);
  void mark(const Key& key);
  void check();
  void check(size_t index);

  World& world_;
  Faults& faults_;
  std::vector<Flow> flows_;
  std::set<size_t> stale_;
  absl::flat_hash_map<IpPrefix, size_t> by_prefix_;
  absl::flat_hash_map<Key, std::set<size_t>> users_;
  // The entries that name a label as their copy or their selector.
  absl::flat_hash_map<Key, std::set<Key>> named_by_;
};

}  // namespace swerve::pairs
