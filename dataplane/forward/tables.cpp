#include "dataplane/forward/tables.h"

namespace swerve::dataplane {

Tables::Tables(const config::Node& node, size_t workers, bool hugepages)
    : interfaces(node.interfaces),
      router_ids{node.router_id, node.second_router_id},
      ttl_model(node.dataplane.ttl),
      slots(forks, workers, hugepages) {
  for (const Label null : {kIpv4ExplicitNull, kIpv6ExplicitNull}) {
    slots.write(null.value, {.primary = {ipc::ActionKind::lookup}}, Owner::builtin);
  }
  for (const char* martian : {"0.0.0.0/8", "127.0.0.0/8", "::/127", "::ffff:0:0/96"}) {
    routes.point_at(RouteSource::local, *IpPrefix::parse(martian), kDiscardSlot);
  }
  for (const char* own : {"224.0.0.0/3", "fe80::/10", "ff00::/8"}) {
    routes.point_at(RouteSource::local, *IpPrefix::parse(own), kLocalSlot);
  }
  for (const IpAddress& id : router_ids) {
    if (!id.empty()) routes.point_at(RouteSource::local, IpPrefix::host(id), kLocalSlot);
  }
  for (size_t i = 0; i < interfaces.size(); ++i) {
    for (const IpPrefix& own : interfaces[i].addresses) {
      routes.point_at(RouteSource::local, IpPrefix::host(own.address), kLocalSlot);
    }
    for (const auto& [address, mac] : interfaces[i].neighbors) {
      learn_neighbor({interface_at(i), address}, mac);
    }
  }
}

void Tables::learn_neighbor(const NextHop& hop, const MacAddress& mac) {
  adjacencies.learn(hop, mac);
  if (hop.address.is_link_local()) return;
  for (const IpPrefix& own : interfaces[index_of(hop.interface)].addresses) {
    if (own.contains(hop.address)) {
      routes.point_at(RouteSource::neighbor, IpPrefix::host(hop.address), hop);
    }
  }
}

void Tables::forget_neighbor(const NextHop& hop) {
  for (const IpPrefix& own : interfaces[index_of(hop.interface)].addresses) {
    if (own.contains(hop.address))
      routes.remove(RouteSource::neighbor, IpPrefix::host(hop.address));
  }
  adjacencies.forget(hop);
}

IpAddress Tables::source_for(InterfaceId interface, const IpAddress& peer) const {
  IpAddress source = router_ids[router_ids[0].family() == peer.family() ? 0 : 1];
  if (source.family() != peer.family()) source = {};
  for (const IpPrefix& own : interfaces[index_of(interface)].addresses) {
    if (own.contains(peer)) return own.address;
    if (own.address.family() == peer.family() && !own.address.is_link_local()) source = own.address;
  }
  return source;
}

}  // namespace swerve::dataplane
