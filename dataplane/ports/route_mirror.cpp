#include "dataplane/ports/route_mirror.h"

#include "common/log.h"

namespace swerve::dataplane {
namespace {

constexpr std::chrono::milliseconds kSettleTime{5};

IpAddress gateway_in(const io::NetlinkAttributes& attributes) {
  const ByteView via = attributes.bytes(RTA_VIA);  // a gateway of the other family
  return via.size() > 2 ? IpAddress::from_bytes(via.subspan(2)) : attributes.address(RTA_GATEWAY);
}

// Of equal paths, the first whose link is up.
std::pair<int, IpAddress> first_live_hop(ByteView hops) {
  std::pair<int, IpAddress> chosen;
  for (rtnexthop hop{}; hops.size() >= sizeof hop; hops = hops.subspan(hop.rtnh_len)) {
    std::memcpy(&hop, hops.data(), sizeof hop);
    if (hop.rtnh_len < sizeof hop || hop.rtnh_len > hops.size()) break;
    chosen = {hop.rtnh_ifindex,
              gateway_in(io::NetlinkAttributes(hops.first(hop.rtnh_len).subspan(sizeof hop)))};
    if ((hop.rtnh_flags & (RTNH_F_DEAD | RTNH_F_LINKDOWN)) == 0) break;
  }
  return chosen;
}

}  // namespace

RouteMirror::RouteMirror(io::EventLoop& loop, Tables& tables, const Taps& taps, io::Netlink events,
                         io::Netlink& queries)
    : tables_(tables),
      taps_(taps),
      events_(std::move(events)),
      queries_(queries),
      watch_(loop, events_.fd(),
             [this] {
               if (!events_.drain([this](const nlmsghdr& message) { on_event(message); })) {
                 read_all_timer_.within(kSettleTime);
               }
             }),
      read_all_timer_(loop, [this] { read_all(); }) {
  read_all();
}

void RouteMirror::bind_device(int device_index, std::optional<ipc::TunnelIndex> tunnel) {
  devices_.erase(device_index);
  if (tunnel) devices_[device_index] = *tunnel;
  read_all_timer_.within(kSettleTime);
}

RouteMirror::Target RouteMirror::target_of(const IpPrefix& prefix, int device,
                                           const IpAddress& gateway) const {
  if (const auto bound = devices_.find(device); bound != devices_.end()) {
    return {slot_of(bound->second)};
  }
  const InterfaceId interface = taps_.interface_with(device);
  if (interface == kNoInterface) return {kLinuxSlot};
  if (!gateway.empty()) return {.gateway = {interface, gateway}};
  if (prefix.length == prefix.address.bits()) return {.gateway = {interface, prefix.address}};
  return {static_cast<SlotIndex>(kFirstConnectedSlot + index_of(interface))};
}

std::optional<std::pair<RouteMirror::Key, RouteMirror::Target>> RouteMirror::read_route(
    const nlmsghdr& message) const {
  const auto& route = io::header_of<rtmsg>(message);
  const bool local = route.rtm_table == RT_TABLE_LOCAL;
  if ((route.rtm_family != AF_INET && route.rtm_family != AF_INET6) || route.rtm_src_len != 0 ||
      route.rtm_tos != 0 || (route.rtm_flags & RTM_F_CLONED) != 0 ||
      (!local && route.rtm_table != RT_TABLE_MAIN)) {
    return std::nullopt;
  }
  const auto attributes = io::NetlinkAttributes::after<rtmsg>(message);
  IpPrefix prefix{attributes.address(RTA_DST), route.rtm_dst_len};
  if (prefix.address.empty()) {
    prefix.address = IpAddress::from_bytes(Bytes(route.rtm_family == AF_INET ? 4 : 16));
  } else if (prefix.address.is_link_local() || (local && !prefix.address.is_unicast())) {
    return std::nullopt;
  }
  if (local) return {{{prefix, -1}, {kLocalSlot}}};

  const Key key{prefix, attributes.u32(RTA_PRIORITY).value_or(0)};
  if (route.rtm_type == RTN_BLACKHOLE) return {{key, {kDiscardSlot}}};
  if (route.rtm_type != RTN_UNICAST) return {{key, {kNoRouteSlot}}};
  const auto [device, gateway] =
      attributes.bytes(RTA_MULTIPATH).empty()
          ? std::pair(static_cast<int>(attributes.u32(RTA_OIF).value_or(0)), gateway_in(attributes))
          : first_live_hop(attributes.bytes(RTA_MULTIPATH));
  return {{key, target_of(prefix, device, gateway)}};
}

void RouteMirror::on_event(const nlmsghdr& message) {
  const bool added = message.nlmsg_type == RTM_NEWROUTE;
  // Linux removes the routes of a link, an address or a next hop without a word.
  if (!added && message.nlmsg_type != RTM_DELROUTE) return read_all_timer_.within(kSettleTime);
  const auto route = read_route(message);
  if (!route) return;
  const auto& [key, target] = *route;
  const bool replaces = (message.nlmsg_flags & NLM_F_REPLACE) != 0;
  // Several routes, or the paths of an IPv6 one, may share a key. Only Linux knows which is left.
  if (added ? routes_.contains(key) && !replaces : key.first.address.is_v6() || key.second <= 0) {
    return read_all_timer_.within(kSettleTime);
  }
  if (added) {
    routes_[key] = target;
  } else {
    routes_.erase(key);
  }
  publish(key.first);
}

void RouteMirror::read_all() {
  Table found;
  const absl::Status status =
      queries_.ask({RTM_GETROUTE, NLM_F_DUMP, rtmsg{}}, [&](const nlmsghdr& message) {
        if (const auto route = read_route(message)) found.insert(*route);
      });
  if (!status.ok()) return read_all_timer_.within(std::chrono::seconds(1));
  const Table before = std::exchange(routes_, std::move(found));
  for (const auto& [key, target] : routes_) {
    const auto was = before.find(key);
    if (was == before.end() || was->second != target) publish(key.first);
  }
  for (const auto& [key, target] : before) {
    if (!routes_.contains(key)) publish(key.first);
  }
}

void RouteMirror::publish(const IpPrefix& prefix) {
  const auto best = routes_.lower_bound({prefix, -1});
  if (best == routes_.end() || best->first.first != prefix) {
    return tables_.routes.remove(RouteSource::linux_route, prefix);
  }
  const Target& target = best->second;
  const bool fits = target.slot != 0
                        ? tables_.routes.point_at(RouteSource::linux_route, prefix, target.slot)
                        : tables_.routes.point_at(RouteSource::linux_route, prefix, target.gateway);
  if (!fits && !full_) log::error("the prefix table is full; left out " + prefix.to_string());
  full_ = !fits;
}

}  // namespace swerve::dataplane
