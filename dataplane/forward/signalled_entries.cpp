#include "dataplane/forward/signalled_entries.h"

#include "dataplane/forward/headers.h"

namespace swerve::dataplane {
namespace {

using ipc::Outcome;

bool is_address(const IpAddress& address) { return address.is_v4() || address.is_v6(); }
bool is_tunnel(ipc::TunnelIndex tunnel) { return static_cast<uint32_t>(tunnel) < ipc::kMaxTunnels; }

bool is_way_out(const Tables& tables, InterfaceId interface, const IpAddress& next_hop,
                const LabelStack& labels) {
  return index_of(interface) < tables.interfaces.size() && is_address(next_hop) &&
         labels.size() <= LabelStack::kCapacity &&
         std::all_of(labels.begin(), labels.end(),
                     [](Label label) { return label <= kLastLabel && label != kImplicitNull; });
}

std::optional<SlotIndex> slot_named_by(const ipc::Entry& entry) {
  if (entry.table == ipc::Table::tunnels && is_tunnel(entry.tunnel)) return slot_of(entry.tunnel);
  const bool unreserved = entry.label >= kFirstUnreservedLabel && entry.label <= kLastLabel;
  if (entry.table == ipc::Table::labels && unreserved) return entry.label.value;
  return std::nullopt;
}

}  // namespace

bool is_valid_injection(const Tables& tables, const ipc::Packet& packet) {
  if (ip_length(packet.ip.data(), packet.ip.size()) == 0) return false;
  if (packet.interface == kNoInterface) return true;
  return is_way_out(tables, packet.interface, packet.next_hop, packet.labels) &&
         packet.ip.size() + packet.labels.size() * lse::kSize <=
             tables.interfaces[index_of(packet.interface)].mtu;
}

bool SignalledEntries::is_valid(const ipc::Action& action) const {
  if (action.kind == ipc::ActionKind::forward) {
    return is_way_out(tables_, action.interface, action.next_hop, action.labels);
  }
  return action.kind <= ipc::ActionKind::lookup && action == ipc::Action{action.kind};
}

ipc::Ack SignalledEntries::apply(const ipc::Command& command) {
  ipc::Ack ack{command.generation, Outcome::invalid};
  const std::optional<SlotIndex> slot = slot_named_by(command.entry);
  if (command.operation >= ipc::Operation::read_counter) {
    if (command.operation > ipc::Operation::read_counter || !slot) return ack;
    return {command.generation, Outcome::done, tables_.slots.packets(*slot)};
  }
  if (slot) ack.outcome = change_slot(*slot, command);
  if (command.entry.table == ipc::Table::prefixes) ack.outcome = change_prefix(command);
  if (command.entry.table == ipc::Table::devices) ack.outcome = change_device(command);
  return ack;
}

Outcome SignalledEntries::change_slot(SlotIndex slot, const ipc::Command& command) {
  if (tables_.slots.owner(slot) == Owner::configured) return Outcome::owned_by_static;
  if (command.operation == ipc::Operation::remove) {
    tables_.slots.erase(slot);
    memos_.erase(slot);
    return Outcome::done;
  }
  const ipc::Forwarding& forwarding = command.entry.forwarding;
  const bool looks_up = forwarding.primary.kind == ipc::ActionKind::lookup;
  if (!is_valid(forwarding.primary) || !is_valid(forwarding.backup) ||
      forwarding.primary.kind == ipc::ActionKind::none ||
      forwarding.backup.kind == ipc::ActionKind::lookup || (looks_up && slot >= kFirstTunnelSlot) ||
      (forwarding.traffic_class > 7 && forwarding.traffic_class != ipc::kTrafficClassFromDscp)) {
    return Outcome::invalid;
  }
  if (slot >= kFirstTunnelSlot) memos_[slot] = command.entry.memo;
  return tables_.slots.write(slot, forwarding, Owner::signalled) ? Outcome::done
                                                                 : Outcome::table_full;
}

Outcome SignalledEntries::change_prefix(const ipc::Command& command) {
  const IpPrefix& prefix = command.entry.prefix;
  if (!is_address(prefix.address) || prefix.length > prefix.address.bits() ||
      prefix != prefix.network() || !is_tunnel(command.entry.tunnel)) {
    return Outcome::invalid;
  }
  if (command.operation == ipc::Operation::remove) {
    tables_.routes.remove(RouteSource::signalled, prefix);
    return Outcome::done;
  }
  return tables_.routes.point_at(RouteSource::signalled, prefix, slot_of(command.entry.tunnel))
             ? Outcome::done
             : Outcome::table_full;
}

Outcome SignalledEntries::change_device(const ipc::Command& command) {
  const ipc::Entry& entry = command.entry;
  if (entry.device.front() == 0 || entry.device.back() != 0 || !is_tunnel(entry.tunnel)) {
    return Outcome::invalid;
  }
  const std::string name = entry.device.data();
  const bool wanted = command.operation == ipc::Operation::set;
  if (on_device && !on_device(name, wanted ? std::optional(entry.tunnel) : std::nullopt)) {
    return Outcome::invalid;
  }
  devices_.erase(name);
  if (wanted) devices_[name] = entry;
  return Outcome::done;
}

std::optional<ipc::Entry> SignalledEntries::next_in_slots(SlotIndex& slot) const {
  while ((slot = tables_.slots.next_used(slot)) < kNoRouteSlot) {
    const SlotIndex found = slot++;
    if (tables_.slots.owner(found) != Owner::signalled) continue;
    ipc::Entry entry{.forwarding = tables_.forks.describe(tables_.slots.word(found)).forwarding};
    if (found < kFirstTunnelSlot) {
      entry.label = {found};
    } else {
      entry.table = ipc::Table::tunnels;
      entry.tunnel = ipc::TunnelIndex{found - kFirstTunnelSlot};
      entry.memo = memos_.at(found);
    }
    return entry;
  }
  return std::nullopt;
}

std::vector<ipc::Entry> SignalledEntries::prefixes_and_devices() const {
  std::vector<ipc::Entry> entries;
  for (const auto& [prefix, candidates] : tables_.routes.all()) {
    const SlotIndex slot = candidates[RouteSource::signalled];
    if (slot == 0) continue;
    entries.push_back({.table = ipc::Table::prefixes,
                       .tunnel = ipc::TunnelIndex{slot - kFirstTunnelSlot},
                       .prefix = prefix});
  }
  for (const auto& [name, entry] : devices_) entries.push_back(entry);
  return entries;
}

}  // namespace swerve::dataplane
