// Makes one Fork for all the entries that differ only in their innermost labels.
#pragma once

#include <absl/container/node_hash_map.h>

#include "dataplane/forward/adjacencies.h"
#include "dataplane/forward/guards.h"
#include "dataplane/forward/layout.h"
#include "dataplane/forward/lazy_array.h"
#include "dataplane/forward/reclaimer.h"

namespace swerve::dataplane {

enum class Owner : uint8_t { builtin, linux_route, configured, signalled };

struct OwnedForwarding {
  ipc::Forwarding forwarding;
  Owner owner = Owner::builtin;

  friend bool operator==(const OwnedForwarding&, const OwnedForwarding&) = default;
};

class Forks {
 public:
  Forks(const std::vector<config::Interface>& interfaces, Adjacencies& adjacencies,
        Reclaimer& reclaimer);

  // The word for a slot, or zero if no fork is left. Each needs a release().
  uint64_t acquire(const ipc::Forwarding& forwarding, Owner owner);
  void release(uint64_t word);
  OwnedForwarding describe(uint64_t word) const;
  Owner owner(uint64_t word) const { return keys_[fork_in(word)]->first.owner; }

  // Moves the configured entries whose primary is on this link back to it.
  void revert_configured(InterfaceId link, ipc::LinkEpoch epoch);

  const Fork* data() const { return forks_.data(); }

 private:
  struct Use {
    uint32_t index = 0;
    uint32_t words = 0;
  };
  struct KeyHash {
    size_t operator()(const OwnedForwarding& key) const;
  };
  using Uses = absl::node_hash_map<OwnedForwarding, Use, KeyHash>;

  Uses::value_type* find_or_make(const OwnedForwarding& key);
  Leg make_leg(const ipc::Action& action);

  const std::vector<config::Interface>& interfaces_;
  Adjacencies& adjacencies_;
  Reclaimer& reclaimer_;
  LazyArray<Fork> forks_{kMaxForks};  // the first stays empty
  IndexPool indices_{1, kMaxForks};
  Uses uses_;
  std::vector<Uses::value_type*> keys_;
  Uses::value_type* latest_ = nullptr;  // updates come in runs
  std::vector<ipc::LinkEpoch> configured_epochs_;
};

}  // namespace swerve::dataplane
