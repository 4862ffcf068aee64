#include "dataplane/forward/routes.h"

namespace swerve::dataplane {

std::optional<RouteSource> Routes::Candidates::best() const {
  for (size_t i = 0; i < slots.size(); ++i) {
    if (slots[i] != 0) return static_cast<RouteSource>(i);
  }
  return std::nullopt;
}

Routes::Routes(Slots& slots, Reclaimer& reclaimer)
    : slots_(slots), reclaimer_(reclaimer), ipv4_(reclaimer), ipv6_(reclaimer) {}

bool Routes::point_at(RouteSource source, const IpPrefix& prefix, SlotIndex slot) {
  if (slot >= kFirstRouteSlot) ++uses_[slot].routes;
  Candidates& candidates = table_[prefix];
  const SlotIndex old = std::exchange(candidates[source], slot);
  const bool fits = trie_for(prefix).insert(prefix, candidates[*candidates.best()]);
  release(old);
  if (!fits) remove(source, prefix);
  return fits;
}

bool Routes::point_at(RouteSource source, const IpPrefix& prefix, const NextHop& gateway) {
  if (const auto found = gateways_.find(gateway); found != gateways_.end()) {
    return point_at(source, prefix, found->second);
  }
  const std::optional<SlotIndex> slot =
      make_slot({.primary = {ipc::ActionKind::forward, gateway.interface, gateway.address}},
                Owner::linux_route);
  if (!slot) return false;
  gateways_[gateway] = *slot;
  uses_[*slot].gateway = gateway;
  return point_at(source, prefix, *slot);
}

bool Routes::configure(const IpPrefix& prefix, const ipc::Forwarding& forwarding) {
  const auto found = table_.find(prefix);
  if (found != table_.end() && found->second[RouteSource::configured] != 0) {
    return slots_.write(found->second[RouteSource::configured], forwarding, Owner::configured);
  }
  const std::optional<SlotIndex> slot = make_slot(forwarding, Owner::configured);
  return slot && point_at(RouteSource::configured, prefix, *slot);
}

void Routes::remove(RouteSource source, const IpPrefix& prefix) {
  const auto found = table_.find(prefix);
  if (found == table_.end()) return;
  const SlotIndex old = std::exchange(found->second[source], 0);
  if (const std::optional<RouteSource> best = found->second.best()) {
    trie_for(prefix).insert(prefix, found->second[*best]);
  } else {
    table_.erase(found);
    withdraw(prefix);
  }
  release(old);
}

void Routes::withdraw(const IpPrefix& prefix) {
  for (int length = prefix.length - 1; length > 0; --length) {
    const auto cover =
        table_.find(IpPrefix{prefix.address, static_cast<uint8_t>(length)}.network());
    if (cover == table_.end()) continue;
    return trie_for(prefix).remove(prefix, length, cover->second[*cover->second.best()]);
  }
  trie_for(prefix).remove(prefix, 0, kNoRouteSlot);
}

std::optional<SlotIndex> Routes::make_slot(const ipc::Forwarding& forwarding, Owner owner) {
  const std::optional<SlotIndex> slot = route_slots_.take();
  if (!slot || slots_.write(*slot, forwarding, owner)) return slot;
  route_slots_.give_back(*slot);
  return std::nullopt;
}

void Routes::release(SlotIndex slot) {
  const auto use = uses_.find(slot);
  if (use == uses_.end() || --use->second.routes != 0) return;
  if (use->second.gateway) gateways_.erase(*use->second.gateway);
  uses_.erase(use);
  // A worker may be between the trie and the slot, so the slot outlives the route.
  reclaimer_.retire([this, slot] {
    slots_.erase(slot);
    route_slots_.give_back(slot);
  });
}

}  // namespace swerve::dataplane
