#include "dataplane/daemon/reports.h"

namespace swerve::dataplane {
namespace {

Json interface_rows(const Reports& from) {
  static constexpr std::array kPortKinds{"linux:", "pci:", "vdev:"};
  Json rows = Json::array();
  for (size_t i = 0; i < from.node.interfaces.size(); ++i) {
    const config::Interface& interface = from.node.interfaces[i];
    const Guards& guards = from.fabric.tables->guards;
    uint64_t received = 0;
    uint64_t sent = 0;
    for (const Worker& worker : from.workers) {
      received += worker.packets_received(i);
      sent += worker.packets_sent(i);
    }
    Json addresses = Json::array();
    for (const IpPrefix& address : interface.addresses) addresses.push_back(address.to_string());
    rows.push_back(
        {{"name", interface.name},
         {"up", guards.state(interface_at(i)).up},
         {"carrier", guards.has_carrier(interface_at(i))},
         {"port", kPortKinds[static_cast<size_t>(interface.port.kind)] + interface.port.device},
         {"addresses", addresses},
         {"mac", from.fabric.ports[i].mac().to_string()},
         {"mtu", interface.mtu},
         {"vlan", interface.vlan != 0 ? Json(interface.vlan) : Json()},
         {"customer", interface.customer},
         {"rx_packets", received},
         {"tx_packets", sent}});
  }
  return rows;
}

Json bfd_rows(const Reports& from) {
  Json rows = Json::array();
  for (size_t i = 0; i < from.node.interfaces.size(); ++i) {
    const config::Interface& interface = from.node.interfaces[i];
    if (!interface.bfd) continue;
    const BfdReport& report = from.fabric.port_queues[i].bfd;
    rows.push_back({{"interface", interface.name},
                    {"peer", interface.bfd->peer.to_string()},
                    {"state", bfd::name(report.state)},
                    {"remote_state", bfd::name(report.remote_state)},
                    {"diagnostic", bfd::name(report.diagnostic)},
                    {"transmit_interval_us", report.transmit_interval_us.value()},
                    {"detection_time_us", report.detection_time_us.value()},
                    {"failures", report.failures.value()},
                    {"authenticated", !interface.bfd->keys.empty()}});
  }
  return rows;
}

Json drop_rows(const Reports& from) {
  Json rows = Json::array();
  for (size_t reason = 0; reason < kDropNames.size(); ++reason) {
    uint64_t packets = from.slow_path_drops.counts[reason].value();
    for (const Worker& worker : from.workers) packets += worker.drops().counts[reason].value();
    if (static_cast<Drop>(reason) == Drop::receive_queue_full) {
      for (size_t i = 0; i < from.fabric.ports.size(); ++i)
        packets += from.fabric.parents[i] == i ? from.fabric.ports[i].missed() : 0;
    }
    rows.push_back({{"reason", kDropNames[reason]}, {"packets", packets}});
  }
  return rows;
}

void add_action(Json& row, const Tables& tables, const ipc::Action& action) {
  const bool forwards = action.kind == ipc::ActionKind::forward;
  row["out"] = Json::array();
  for (const Label label : action.labels) row["out"].push_back(label.value);
  row["via"] = forwards ? Json(action.next_hop.to_string()) : Json();
  if (action.kind == ipc::ActionKind::discard) row["action"] = "discard";
  row["interface"] = forwards ? Json(tables.interfaces[index_of(action.interface)].name) : Json();
}

void show_labels(const Tables& tables, const Json& request, const io::Reply& reply) {
  Json rows = Json::array();
  SlotIndex slot = std::min(request.value("after", kFirstUnreservedLabel.value - 1), kSlotCount);
  while ((slot = tables.slots.next_used(slot + 1)) < kFirstTunnelSlot) {
    Json row{{"in", slot},
             {"source", tables.slots.owner(slot) == Owner::configured ? "static" : "rsvp"}};
    add_slot(row, tables, slot);
    rows.push_back(std::move(row));
    if (rows.size() == io::kRowsPerPage) return reply.result(std::move(rows), slot);
  }
  reply.result(std::move(rows));
}

const char* route_action(SlotIndex slot) {
  if (slot < kNoRouteSlot || slot >= kFirstRouteSlot) return "forward";
  static constexpr std::array kSpecial{"unreachable", "local", "linux", "discard", "connected"};
  return kSpecial[std::min(slot, kFirstConnectedSlot) - kNoRouteSlot];
}

void show_routes(const Tables& tables, const Json& request, const io::Reply& reply) {
  static constexpr std::array kSources{"local", "static", "rsvp", "linux", "neighbor"};
  const auto& routes = tables.routes.all();
  const std::optional<IpPrefix> after = IpPrefix::parse(request.value("after", ""));
  Json rows = Json::array();
  for (auto route = after ? routes.upper_bound(*after) : routes.begin(); route != routes.end();
       ++route) {
    const RouteSource source = *route->second.best();
    const SlotIndex slot = route->second[source];
    Json row{{"prefix", route->first.to_string()},
             {"source", kSources[static_cast<size_t>(source)]},
             {"action", route_action(slot)}};
    add_slot(row, tables, slot);
    if (row["action"] == "connected") {
      row["interface"] = tables.interfaces[slot - kFirstConnectedSlot].name;
    }
    rows.push_back(std::move(row));
    if (rows.size() == io::kRowsPerPage) return reply.result(rows, route->first.to_string());
  }
  reply.result(std::move(rows));
}

}  // namespace

void add_slot(Json& row, const Tables& tables, SlotIndex slot) {
  const uint64_t word = tables.slots.word(slot);
  const ipc::Forwarding forwarding =
      word == 0 ? ipc::Forwarding{} : tables.forks.describe(word).forwarding;
  add_action(row, tables, forwarding.primary);
  row["backup"] = nullptr;
  if (forwarding.backup.kind != ipc::ActionKind::none) {
    add_action(row["backup"], tables, forwarding.backup);
  }
  const Fork& fork = tables.forks.data()[fork_in(word)];
  const Leg& leg = choose(tables.guards.words(), tables.forks.data(), word).leg;
  row["using"] = word == 0 || leg.shape == Shape::link_down ? "none"
                 : &leg == &fork.backup                     ? "backup"
                                                            : "primary";
  row["packets"] = tables.slots.packets(slot);
  if (fork.copy != 0) row["copy_to"] = fork.copy;
  if (fork.selector != 0) row["selected"] = tables.selectors[fork.selector].side() == fork.side;
}

void Reports::show(const Json& request, const io::Reply& reply) const {
  const std::string what = request.value("what", "");
  if (what == "interfaces") return reply.result(interface_rows(*this));
  if (what == "bfd") return reply.result(bfd_rows(*this));
  if (what == "drops") return reply.result(drop_rows(*this));
  if (what == "labels") return show_labels(*fabric.tables, request, reply);
  if (what == "routes") return show_routes(*fabric.tables, request, reply);
  reply.error(
      absl::InvalidArgumentError("what: expected interfaces, bfd, labels, routes or drops"));
}

}  // namespace swerve::dataplane
