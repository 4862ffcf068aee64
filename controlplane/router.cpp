#include "controlplane/router.h"

#include <absl/container/flat_hash_map.h>
#include <absl/strings/str_cat.h>

#include "controlplane/gmpls/gmpls_lsp.h"
#include "controlplane/ping/ping.h"
#include "controlplane/recovery/facility/facility.h"
#include "controlplane/recovery/one_to_one/one_to_one.h"
#include "controlplane/signalling/input.h"

namespace swerve {

namespace {

// Each keeps its tunnel ID meanwhile, and the LSPs and the bypasses leave this many.
constexpr size_t kMostBeingDeleted = 500;

}  // namespace

Router::Router(config::Node node, uint64_t seed, rsvp::RouteLookup ip_route)
    : core_({.interfaces = node.interfaces}, seed, std::move(ip_route)) {
  core_.choose_protector = [this](rsvp::Lsp& lsp) { choose_protector(lsp); };
  core_.on_way_back = [this](const rsvp::Lsp& lsp) {
    if (headend::Feed* feed = reverse_traffic_.find(lsp.name(), lsp.sender().address))
      feed->consider(lsp.session);
  };
  core_.assign_roles = [this](rsvp::Lsp& lsp) { segments_.assign_roles(lsp); };
  core_.restart.on_own_path = [this](const std::string& name) {
    const auto ingress = ingresses_.find(name);
    if (ingress != ingresses_.end()) ingress->second.tunnel().wake();
    if (ingress == ingresses_.end() ||
        config::has_segments(ingress->second.config().protection.method))
      core_.on_new_possibilities();
  };
  configure(std::move(node));
}

// Protectors and roles hold parts of this router, which hold LSPs of the core.
Router::~Router() {
  core_.lsps.for_each([](rsvp::Lsp& lsp) {
    lsp.protector.reset();
    if (!lsp.gmpls) return;
    lsp.gmpls->branch.reset();
    lsp.gmpls->merge.reset();
    lsp.gmpls->terminus.reset();
  });
}

void Router::choose_protector(rsvp::Lsp& lsp) {
  using enum config::ProtectionMethod;
  const config::ProtectionMethod method = recovery::Request::of(*lsp.path).method;
  if (method == (lsp.protector ? lsp.protector->method() : none)) return;
  lsp.protector.reset();
  if (method == facility)
    lsp.protector = std::make_unique<recovery::FacilityProtector>(lsp, bypasses_);
  if (method == one_to_one) lsp.protector = std::make_unique<recovery::DetourProtector>(lsp);
}

void Router::receive(const ipc::Packet& packet) {
  if (!ping::parse_udp(packet.ip)) return rsvp::receive_packet(core_, packet);
  if (std::optional<ipc::Packet> reply = ping::reply_to(core_, packet))
    packets().push_back(*std::move(reply));
}

void Router::run(size_t most) {
  while (connected_ && most > 0 && core_.scheduler.run_one()) --most;
}

void Router::on_event(const ipc::Event& event) {
  switch (event.kind) {
    case ipc::EventKind::ack:
      return core_.installer.on_ack(event.ack);
    case ipc::EventKind::link:
      return on_link(event.link);
    case ipc::EventKind::selection:
      return segments_.on_selection(event.entry.label, event.selection);
    case ipc::EventKind::inherited:
      if (event.entry.table == ipc::Table::tunnels)
        identifiers_.skip_past(static_cast<uint16_t>(event.entry.tunnel));
      return core_.restart.inherit(event.entry);
    case ipc::EventKind::synchronised:
      if (event.restarted) core_.restart.begin();
      connected_ = true;
      touch_everything();
      for (auto& [neighbor, adjacency] : core_.adjacencies) adjacency.repeat_all();
  }
}

void Router::on_dataplane_lost() {
  connected_ = false;
  core_.installer.on_disconnect();
  core_.restart.abandon();
  core_.transport.packets.clear();
  core_.journal.note("", "the data plane has gone");
}

void Router::on_link(const ipc::LinkState& link) {
  if (index_of(link.interface) >= core_.local.links.size()) return;
  const ipc::LinkState before = std::exchange(core_.local.links[index_of(link.interface)], link);
  // A new data plane counts its epochs afresh.
  const bool flapped = connected_ && before.up && link.epoch != before.epoch;
  const std::string& name = core_.local.interface(link.interface).name;
  if (before.up && (flapped || !link.up)) {
    core_.journal.note("", absl::StrCat(name, " is down: ", ipc::describe(link.cause)));
  }
  if (link.up && (flapped || !before.up)) core_.journal.note("", name + " is up");
  for (auto& [neighbor, adjacency] : core_.adjacencies) {
    if (neighbor.interface == link.interface) adjacency.on_link(flapped);
  }
  if (link.up) core_.on_new_possibilities();
}

void Router::touch_everything() {
  core_.lsps.for_each([](rsvp::Lsp& lsp) { lsp.touch(); });
  for (auto& [name, ingress] : ingresses_) ingress.touch();
  reverse_traffic_.touch();
}

void Router::configure(config::Node node) {
  std::vector<config::Lsp> lsps = std::exchange(node.lsps, {});
  std::sort(node.static_tables.labels.begin(), node.static_tables.labels.end(),
            [](const auto& a, const auto& b) { return a.in < b.in; });
  const config::Node old = std::exchange(core_.local.node, std::move(node));
  const config::Node& now = core_.local.node;

  absl::flat_hash_map<std::string, const config::Lsp*> wanted;
  for (const config::Lsp& lsp : lsps) wanted[lsp.name] = &lsp;
  for (auto entry = ingresses_.begin(); entry != ingresses_.end();) {
    auto& [name, ingress] = *entry++;
    if (const auto kept = wanted.find(name); kept != wanted.end()) {
      ingress.give_up_all_but(*kept->second);
    } else {
      remove_lsp(name);
    }
  }
  for (config::Lsp& lsp : lsps) set_lsp(std::move(lsp));
  bypasses_.configure(now.bypasses);

  reverse_traffic_.configure(now.reverse_traffic);
  segments_.extra_traffic.configure(now.extra_traffic);
  bool changed = old.rsvp != now.rsvp || old.bypasses != now.bypasses ||
                 old.reverse_traffic != now.reverse_traffic ||
                 old.extra_traffic != now.extra_traffic;
  for (size_t i = 0; i < now.interfaces.size(); ++i) {
    const config::Interface& was = old.interfaces[i];
    changed |= was.bandwidth != now.interfaces[i].bandwidth ||
               was.labels != now.interfaces[i].labels ||
               was.link_protection != now.interfaces[i].link_protection;
    core_.admission.shed_excess(interface_at(i));
  }
  if (!changed) return;
  touch_everything();
  core_.on_new_possibilities();
  if (old.rsvp.reoptimize != now.rsvp.reoptimize) reoptimize("");
}

void Router::set_lsp(config::Lsp lsp) {
  if (const auto found = ingresses_.find(lsp.name); found != ingresses_.end()) {
    if (found->second.config().to == lsp.to) {
      return found->second.change(std::move(lsp));
    }
    remove_lsp(lsp.name);  // traffic for a new tail must not take the old LSP
  }
  const std::string name = lsp.name;
  ingresses_.try_emplace(name, core_, identifiers_, std::move(lsp));
}

bool Router::remove_lsp(const std::string& name) {
  const auto found = ingresses_.find(name);
  if (found == ingresses_.end()) return false;
  found->second.withdraw(one_deleted_);
  const bool gracefully = found->second.config().gmpls && being_deleted_.size() < kMostBeingDeleted;
  Ingresses::node_type removed = ingresses_.extract(found);
  if (gracefully) being_deleted_.push_back(std::move(removed));
  return true;
}

void Router::forget_deleted() {
  being_deleted_.remove_if([](const Ingresses::node_type& removed) {
    return removed.mapped().tunnel().latest() == nullptr;
  });
}

absl::Status Router::set_admin(const std::string& name, config::AdminState state) {
  const std::string event =
      "set " + std::string(config::kAdminStateNames[static_cast<size_t>(state)]) + " by command";
  if (const auto found = ingresses_.find(name); found != ingresses_.end()) {
    found->second.tunnel().set_admin(state);
    core_.journal.note(name, event);
    return absl::OkStatus();
  }
  std::vector<rsvp::Lsp*> named;
  core_.lsps.for_each([&](rsvp::Lsp& lsp) {
    if (lsp.name() == name && lsp.has_previous_hop()) named.push_back(&lsp);
  });
  if (named.empty()) return absl::NotFoundError("this router has no LSP named '" + name + "'");
  // It means a recovery LSP only at a router that has nothing else of that name.
  const auto is_recovery = [](const rsvp::Lsp* lsp) {
    return lsp->path->extensions().is_protecting();
  };
  if (!std::all_of(named.begin(), named.end(), is_recovery)) std::erase_if(named, is_recovery);
  if (named.front()->session.extended_id != named.back()->session.extended_id) {
    return absl::FailedPreconditionError(
        "several head-ends have an LSP of that name; give the command at one of them");
  }
  absl::Status status;
  for (rsvp::Lsp* lsp : named) status.Update(rsvp::request_admin_state(*lsp, state));
  if (status.ok()) core_.journal.note(name, "asked to be " + event);
  return status;
}

void Router::set_database(std::shared_ptr<const te::Database> database) {
  core_.database = std::move(database);
  bypasses_.on_new_database();
  core_.on_new_possibilities();
}

bool Router::reoptimize(const std::string& name) {
  bool found = name.empty();
  const auto consider = [&](headend::Tunnel& tunnel) {
    if (!name.empty() && tunnel.spec().name != name) return;
    tunnel.reoptimize();
    found = true;
  };
  core_.pathfinder.forget_reported_failures();
  for (auto& [key, ingress] : ingresses_) consider(ingress.tunnel());
  bypasses_.for_each([&](recovery::Bypass& bypass) { consider(bypass.tunnel()); });
  return found;
}

}  // namespace swerve
