#include "controlplane/daemon/reports.h"

#include "common/text.h"
#include "controlplane/daemon/dataplane_link.h"

namespace swerve::control {
namespace {

Json bypass_row(const rsvp::Core& core, const recovery::Bypass& bypass) {
  const headend::Tunnel& tunnel = bypass.tunnel();
  const rsvp::PathRequest& request = tunnel.spec().request;
  size_t users = 0;
  size_t active = 0;
  for (const recovery::Assignment& assignment : bypass.assignments()) {
    if (!assignment.lsp.has_backup() || assignment.lsp.protector->backup.name != tunnel.spec().name)
      continue;
    ++users;
    active += assignment.lsp.repair ? 1 : 0;
  }
  const ipc::Action* entrance = bypass.entrance();
  const bool leaves_by_protected = entrance == nullptr && tunnel.carrier() != nullptr;
  Json row{
      {"name", tunnel.spec().name},
      {"state", entrance != nullptr                               ? "up"
                : tunnel.reason().empty() && !leaves_by_protected ? "signalling"
                                                                  : "down"},
      {"reason",
       leaves_by_protected ? "it leaves by the link that it should protect" : tunnel.reason()},
      {"manual", bypass.manual()},
      {"to", request.to.to_string()},
      {"to_name", core.name_of(request.to)},
      {"protects",
       {{"interface", core.local.interface(bypass.protects()).name},
        {"node",
         request.exclude_nodes.empty() ? Json() : Json(core.name_of(request.exclude_nodes[0]))}}},
      {"bandwidth", bypass.granted().bits_per_second},
      {"used_bandwidth", bypass.used().bits_per_second},
      {"lsps", users},
      {"active", active},
      {"out_interface",
       entrance != nullptr ? Json(core.local.interface(entrance->interface).name) : Json()},
      {"out_label",
       entrance != nullptr ? Json(tunnel.carrier()->reservation->label.value) : Json()}};
  std::vector<IpAddress> routers = bypass.routers();
  if (!routers.empty()) routers.insert(routers.begin(), core.local.id_like(request.to));
  add_routers(row, "path", core, routers);
  return row;
}

Json bypass_rows(Router& router) {
  Json rows = Json::array();
  router.bypasses().for_each(
      [&](const recovery::Bypass& bypass) { rows.push_back(bypass_row(router.core(), bypass)); });
  return rows;
}

Json bits_of(const te::ByPriority& figures) {
  Json bits = Json::array();
  for (const Bandwidth figure : figures) bits.push_back(figure.bits_per_second);
  return bits;
}

Json reservation_rows(const rsvp::Core& core) {
  Json rows = Json::array();
  for (size_t i = 0; i < core.local.links.size(); ++i) {
    const config::Interface& interface = core.local.node.interfaces[i];
    if (!interface.rsvp) continue;
    const te::BackupBook& backups = core.admission.backups(interface_at(i));
    te::ByPriority unreserved;
    for (size_t priority = 0; priority < te::kPriorities; ++priority) {
      unreserved[priority] = core.admission.unreserved(interface_at(i), priority);
    }
    rows.push_back(
        {{"name", interface.name},
         {"bandwidth", interface.bandwidth.bits_per_second},
         {"reserved", core.admission.reserved(interface_at(i)).bits_per_second},
         {"working", core.admission.working(interface_at(i)).bits_per_second},
         {"backup", backups.needed().bits_per_second},
         {"deciding_failure", backups.needed() == Bandwidth{}
                                  ? Json()
                                  : Json(te::describe(*core.database, backups.deciding_failure()))},
         {"unreserved", bits_of(unreserved)},
         {"drained", core.drain.drained().contains(interface_at(i)) ||
                         core.drain.drained().contains(kNoInterface)}});
  }
  return rows;
}

Json te_report(const rsvp::Core& core) {
  Json report{
      {"interfaces", reservation_rows(core)}, {"nodes", Json::array()}, {"links", Json::array()}};
  const std::vector<te::Node>& nodes = core.database->nodes();
  for (const te::Node& node : nodes) {
    report["nodes"].push_back(
        {{"name", core.name_of(node.router_id)}, {"router_id", node.router_id.to_string()}});
  }
  for (const te::Link& link : core.database->links()) {
    report["links"].push_back({{"from", core.name_of(nodes[link.from].router_id)},
                               {"to", core.name_of(nodes[link.to].router_id)},
                               {"local", link.near.address().to_string()},
                               {"remote", link.far.address().to_string()},
                               {"metric", link.metric},
                               {"bandwidth", link.capacity.bits_per_second},
                               {"unreserved", bits_of(link.unreserved)},
                               {"colors", link.colors},
                               {"srlgs", link.srlgs}});
  }
  return report;
}

Json neighbor_rows(const rsvp::Core& core) {
  Json rows = Json::array();
  for (const auto& [neighbor, adjacency] : core.adjacencies) {
    const rsvp::Peer* peer = core.transport.find_peer(core.local.speaker_for(neighbor));
    rows.push_back({{"address", neighbor.address.to_string()},
                    {"name", core.name_of(neighbor.address)},
                    {"interface", core.local.interface(neighbor.interface).name},
                    {"state", !adjacency.up()      ? "down"
                              : adjacency.stable() ? "up"
                                                   : "damped"},
                    {"hello", adjacency.hello_state()},
                    {"control_channel", core.local.channel_on(neighbor.interface) != nullptr
                                            ? Json(core.local.speaker_for(neighbor).to_string())
                                            : Json()},
                    {"refresh_reduction", peer != nullptr && peer->reduces_refreshes()},
                    {"queued", peer != nullptr ? peer->queued() : 0}});
  }
  return rows;
}

Json discard_rows(const rsvp::Core& core) {
  Json rows = Json::array();
  for (size_t i = 0; i < rsvp::kDiscardNames.size(); ++i) {
    rows.push_back({{"reason", rsvp::kDiscardNames[i]}, {"packets", core.journal.discards()[i]}});
  }
  return rows;
}

void show_events(const rsvp::Core& core, const Json& request, const io::Reply& reply) {
  const uint64_t after = request.value("after", uint64_t{0});
  Json rows = Json::array();
  for (const rsvp::Event& event : core.journal.events()) {
    if (event.number > after) rows.push_back(event_row(event));
    if (rows.size() == io::kRowsPerPage) return reply.result(std::move(rows), event.number);
  }
  reply.result(std::move(rows));
}

Json summary_of(Router& router) {
  size_t up = 0;
  size_t disabled = 0;
  size_t unsettled = 0;
  for (const auto& [name, ingress] : router.ingresses()) {
    up += ingress.up() ? 1 : 0;
    disabled += ingress.tunnel().admin() == config::AdminState::down ? 1 : 0;
    unsettled += ingress.tunnel().signalling() ? 1 : 0;
  }
  router.bypasses().for_each(
      [&](const recovery::Bypass& bypass) { unsettled += bypass.tunnel().signalling() ? 1 : 0; });
  size_t transit = 0;
  size_t tail = 0;
  size_t ready = 0;
  size_t active = 0;
  size_t unprotected = 0;
  size_t confirmed = 0;
  size_t awaiting = 0;
  router.core().lsps.for_each([&](const rsvp::Lsp& lsp) {
    if (lsp.has_previous_hop() && lsp.is_reserved()) ++(lsp.is_tail() ? tail : transit);
    if (lsp.has_backup()) ++(lsp.repair ? active : ready);
    if ((lsp.protector && !lsp.has_backup()) ||
        (lsp.branch() != nullptr && !lsp.branch()->covers()))
      ++unprotected;
    if (lsp.through && lsp.reservation) ++confirmed;
    if (!lsp.has_backup() && lsp.branch() != nullptr && lsp.branch()->covers())
      ++(lsp.branch()->is_repairing() ? active : ready);
    if (lsp.inherited || lsp.helps_next_hop ||
        (!lsp.upstreams.empty() && lsp.main_side().awaits_path))
      ++awaiting;
    if (lsp.work.running() || lsp.entry.state == rsvp::Installed::State::sent ||
        (lsp.protector && lsp.protector->backup.pending) ||
        (lsp.branch() != nullptr && lsp.branch()->is_pending())) {
      ++unsettled;
    }
  });
  return {{"connected", router.connected()},
          {"head", router.ingresses().size()},
          {"head_up", up},
          {"head_disabled", disabled},
          {"transit", transit},
          {"tail", tail},
          {"protected", ready},
          {"on_backup", active},
          {"unprotected", unprotected},
          {"repairs", router.core().journal.repairs},
          {"confirmed_by_merge_point", confirmed},
          {"unsettled", unsettled},
          {"recovering", router.core().restart.recovering()},
          {"unclaimed_entries", router.core().restart.unclaimed()},
          {"awaiting_neighbors", awaiting}};
}

}  // namespace

Json event_row(const rsvp::Event& event) {
  const auto wall = std::chrono::system_clock::now().time_since_epoch() - (time_now() - event.time);
  return {{"time_us", std::chrono::duration_cast<Duration>(wall).count()},
          {"lsp", event.lsp.empty() ? Json() : Json(printable(event.lsp))},
          {"text", printable(event.text)}};
}

void show(Router& router, const Json& request, const io::Reply& reply) {
  const std::string what = request.value("what", "");
  if (what == "lsp") return show_lsps(router, request, reply);
  if (what == "events") return show_events(router.core(), request, reply);
  if (what == "bypass") return reply.result(bypass_rows(router));
  if (what == "te") return reply.result(te_report(router.core()));
  if (what == "reservations") return reply.result(reservation_rows(router.core()));
  if (what == "neighbors") return reply.result(neighbor_rows(router.core()));
  if (what == "drops") return reply.result(discard_rows(router.core()));
  if (what == "summary") return reply.result(summary_of(router));
  reply.error(absl::InvalidArgumentError(
      "what: expected lsp, bypass, te, reservations, neighbors, drops, events or summary"));
}

}  // namespace swerve::control
