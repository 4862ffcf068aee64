// What can fail, and how much bandwidth a link needs for backups that no one failure uses together.
#pragma once

#include <absl/container/flat_hash_map.h>

#include <map>
#include <memory>

#include "controlplane/te/database.h"
#include "controlplane/wire/shared_backup.h"

namespace swerve::te {

struct Risk {
  using Kind = wire::FailureEntity::Kind;

  Kind kind = Kind::link;
  IpAddress address;    // a link's lesser end, or a router's ID
  uint32_t number = 0;  // that end's interface ID, or the SRLG

  static Risk of(const Link& link);
  friend auto operator<=>(const Risk&, const Risk&) = default;
  template <typename H>
  friend H AbslHashValue(H hash, const Risk& risk) {
    return H::combine(std::move(hash), risk.address, risk.number);
  }
};

// Risks that come together. It is sorted, and usually has just one.
using Failure = std::vector<Risk>;

// "link a-b", "router c" or "SRLG 7", or several of them.
std::string describe(const Database& database, const Failure& failure);
Failure failure_of(const Database& database, const wire::FailureSet& set);

// When a backup would be used.
struct Exposure {
  // `route` is the stretch that it protects. Null unless the database has all of that.
  static std::shared_ptr<const Exposure> of(const Database& database,
                                            const wire::ExplicitRoute& route,
                                            const std::vector<wire::FailureSet>& covered);
  bool is_hit_by(const Failure& failure) const;

  std::vector<Risk> hits;        // sorted: any of these sends its traffic onto the backup
  std::vector<Failure> covered;  // these it must have bandwidth for

  friend bool operator==(const Exposure&, const Exposure&) = default;
};

// The failures that a secondary LSP of RFC 4872 covers: each link, router and SRLG.
std::vector<wire::FailureSet> every_failure();

// The backups on one link. It needs the most that any covered failure would move onto it.
class BackupBook {
 public:
  struct Booking {
    std::shared_ptr<const Exposure> exposure;
    Bandwidth bandwidth;
    uint8_t priority = 0;
  };

  void add(const Booking& booking) { change(booking, 1); }
  void remove(const Booking& booking) { change(booking, -1); }

  // For the backups whose hold priority is this one or better.
  Bandwidth needed(uint8_t priority = kPriorities - 1) const;
  // How much more that would be with this backup too.
  Bandwidth growth_for(const Exposure& exposure, Bandwidth bandwidth) const;
  // Empty if it needs nothing.
  Failure deciding_failure() const;
  bool empty() const { return bookings_.empty(); }

 private:
  struct Load {
    ByPriority moved;
    int covered_by = 0;
    int hits = 0;
  };

  void change(const Booking& booking, int sign);
  void count(Load& load, const Booking& booking, int sign);
  void cover(Load& load, int sign);
  Load load_of(const Failure& set) const;

  std::map<std::tuple<const Exposure*, Bandwidth, uint8_t>, std::pair<Booking, int>> bookings_;
  absl::flat_hash_map<Risk, Load> single_;
  std::map<Failure, Load> joint_;
  mutable std::array<std::optional<Bandwidth>, kPriorities> needed_;
};

}  // namespace swerve::te
