#include "controlplane/te/risks.h"

#include <absl/algorithm/container.h>
#include <absl/strings/str_join.h>

namespace swerve::te {
namespace {

using Kind = Risk::Kind;
constexpr uint8_t kAllPriorities = kPriorities - 1;

template <typename T>
void sort_unique(std::vector<T>& items) {
  absl::c_sort(items);
  items.erase(std::unique(items.begin(), items.end()), items.end());
}

Risk risk_of(const Database& database, NodeIndex node) {
  return {Kind::node, database.nodes()[node].router_id};
}

// A short prefix names all that it holds.
void add_named(const Database& database, const wire::FailureEntity& entity, Failure& failure) {
  const IpAddress& address = entity.prefix.address;
  if (entity.kind == Kind::srlg) return failure.push_back({Kind::srlg, {}, entity.srlg});
  if (entity.prefix == IpPrefix::host(address)) {
    const Link* link = database.link_to(wire::Subobject::of(address));
    return failure.push_back(entity.kind == Kind::node
                                 ? Risk{Kind::node, database.router_id_of(address)}
                             : link != nullptr ? Risk::of(*link)
                                               : Risk{Kind::link, address});
  }
  for (const Link& link : database.links()) {
    const bool names_node =
        entity.kind == Kind::node && entity.prefix.contains(database.nodes()[link.to].router_id);
    if (names_node || entity.prefix.contains(link.far.address()))
      failure.push_back(entity.kind == Kind::node ? risk_of(database, link.to) : Risk::of(link));
  }
}

// The links to each hop. Between two routers that are named only by their IDs, it may be any.
std::optional<std::vector<const Link*>> links_along(const Database& database,
                                                    const wire::ExplicitRoute& route) {
  std::vector<const Link*> links;
  std::optional<NodeIndex> at;
  for (const wire::Subobject& hop : route.subobjects()) {
    if (!hop.names_node()) continue;
    const std::optional<NodeIndex> next = database.node_with(hop.address());
    if (!next || hop.loose) return std::nullopt;
    if (next == at) continue;
    const size_t before = links.size();
    if (const Link* named = database.link_to(hop); named != nullptr && (!at || named->from == at))
      links.push_back(named);
    if (at && links.size() == before) {
      for (const uint32_t link : database.nodes()[*at].links) {
        if (database.links()[link].to == next) links.push_back(&database.links()[link]);
      }
      if (links.size() == before) return std::nullopt;
    }
    at = next;
  }
  return links;
}

}  // namespace

Risk Risk::of(const Link& link) {
  return std::min(Risk{Kind::link, link.near.address(), link.near.value},
                  Risk{Kind::link, link.far.address(), link.far.value});
}

std::string describe(const Database& database, const Failure& failure) {
  return absl::StrJoin(failure, " and ", [&](std::string* out, const Risk& risk) {
    if (risk.kind == Kind::srlg) return absl::StrAppend(out, "SRLG ", risk.number);
    if (risk.kind == Kind::node)
      return absl::StrAppend(out, "router ", database.name_of(risk.address));
    const Link* link =
        database.link_to(wire::Subobject::of(wire::UnnumberedLink{risk.address, risk.number}));
    absl::StrAppend(out, "link ", database.name_of(risk.address),
                    link != nullptr ? "-" + database.name_of(link->near.address()) : "");
  });
}

Failure failure_of(const Database& database, const wire::FailureSet& set) {
  Failure failure;
  for (const wire::FailureEntity& entity : set.entities) {
    if (!entity.every) add_named(database, entity, failure);
  }
  sort_unique(failure);
  return failure;
}

std::vector<wire::FailureSet> every_failure() {
  return {{{{Kind::link, true}}}, {{{Kind::node, true}}}, {{{Kind::srlg, true}}}};
}

std::shared_ptr<const Exposure> Exposure::of(const Database& database,
                                             const wire::ExplicitRoute& route,
                                             const std::vector<wire::FailureSet>& covered) {
  const std::optional<std::vector<const Link*>> links = links_along(database, route);
  if (!links || links->empty()) return nullptr;
  const auto exposure = std::make_shared<Exposure>();
  for (const Link* link : *links) {
    exposure->hits.push_back(Risk::of(*link));
    if (link->to != links->back()->to) exposure->hits.push_back(risk_of(database, link->to));
    for (const uint32_t srlg : link->srlgs) exposure->hits.push_back({Kind::srlg, {}, srlg});
  }
  // The router at the far end counts only where it is named, as a bypass round it does.
  const Failure last{risk_of(database, links->back()->to)};
  if (absl::c_any_of(
          covered, [&](const wire::FailureSet& set) { return failure_of(database, set) == last; }))
    exposure->hits.push_back(last[0]);
  sort_unique(exposure->hits);
  for (const wire::FailureSet& set : covered) {
    for (const Risk& risk : exposure->hits) {
      if (set.entities.front().every && set.entities.front().kind == risk.kind)
        exposure->covered.push_back({risk});
    }
    if (Failure named = failure_of(database, set); exposure->is_hit_by(named))
      exposure->covered.push_back(std::move(named));
  }
  sort_unique(exposure->covered);
  return exposure;
}

bool Exposure::is_hit_by(const Failure& failure) const {
  return absl::c_any_of(failure,
                        [&](const Risk& risk) { return absl::c_binary_search(hits, risk); });
}

// The need is worked out again only when the failure that decided it has shrunk.
void BackupBook::count(Load& load, const Booking& booking, int sign) {
  load.hits += sign;
  for (size_t priority = booking.priority; priority < kPriorities; ++priority) {
    Bandwidth& moved = load.moved[priority];
    std::optional<Bandwidth>& needed = needed_[priority];
    if (sign < 0 && needed == moved) needed.reset();
    moved = sign > 0 ? moved + booking.bandwidth : moved - booking.bandwidth;
    if (needed && load.covered_by > 0) needed = std::max(*needed, moved);
  }
}

void BackupBook::cover(Load& load, int sign) {
  load.covered_by += sign;
  if (load.covered_by != (sign > 0 ? 1 : 0)) return;
  for (size_t priority = 0; priority < kPriorities; ++priority) {
    std::optional<Bandwidth>& needed = needed_[priority];
    if (needed && sign > 0) needed = std::max(*needed, load.moved[priority]);
    if (sign < 0 && needed == load.moved[priority]) needed.reset();
  }
}

BackupBook::Load BackupBook::load_of(const Failure& set) const {
  Load load;
  for (const auto& [key, booked] : bookings_) {
    const auto& [booking, times] = booked;
    for (size_t priority = booking.priority;
         priority < kPriorities && booking.exposure->is_hit_by(set); ++priority) {
      load.moved[priority].bits_per_second += times * booking.bandwidth.bits_per_second;
    }
  }
  return load;
}

void BackupBook::change(const Booking& booking, int sign) {
  const Exposure& exposure = *booking.exposure;
  for (const Failure& failure : exposure.covered) {
    if (failure.size() > 1 && !joint_.contains(failure)) joint_[failure] = load_of(failure);
    cover(failure.size() > 1 ? joint_[failure] : single_[failure[0]], sign);
  }
  for (const Risk& risk : exposure.hits) {
    Load& load = single_[risk];
    count(load, booking, sign);
    if (load.hits == 0) single_.erase(risk);
  }
  std::erase_if(joint_, [](const auto& entry) { return entry.second.covered_by == 0; });
  for (auto& [failure, load] : joint_) {
    if (exposure.is_hit_by(failure)) count(load, booking, sign);
  }
  const auto booked =
      bookings_.try_emplace({&exposure, booking.bandwidth, booking.priority}, booking, 0).first;
  booked->second.second += sign;
  if (booked->second.second == 0) bookings_.erase(booked);
}

Bandwidth BackupBook::needed(uint8_t priority) const {
  if (needed_[priority]) return *needed_[priority];
  Bandwidth most;
  for (const auto& [risk, load] : single_)
    most = std::max(most, load.covered_by > 0 ? load.moved[priority] : Bandwidth{});
  for (const auto& [failure, load] : joint_) most = std::max(most, load.moved[priority]);
  needed_[priority] = most;
  return most;
}

Bandwidth BackupBook::growth_for(const Exposure& exposure, Bandwidth bandwidth) const {
  Bandwidth most;
  for (const Risk& risk : exposure.hits) {
    const auto load = single_.find(risk);
    if (load == single_.end() ||
        (load->second.covered_by == 0 && !absl::c_binary_search(exposure.covered, Failure{risk})))
      continue;
    most = std::max(most, load->second.moved[kAllPriorities]);
  }
  for (const auto& [failure, load] : joint_) {
    if (exposure.is_hit_by(failure)) most = std::max(most, load.moved[kAllPriorities]);
  }
  return most + bandwidth - needed();
}

Failure BackupBook::deciding_failure() const {
  Failure deciding;
  const auto consider = [&](const Failure& failure, const Load& load) {
    if (load.covered_by > 0 && load.moved[kAllPriorities] == needed() &&
        (deciding.empty() || failure < deciding))
      deciding = failure;
  };
  for (const auto& [risk, load] : single_) consider({risk}, load);
  for (const auto& [failure, load] : joint_) consider(failure, load);
  return needed() == Bandwidth{} ? Failure() : deciding;
}

}  // namespace swerve::te
