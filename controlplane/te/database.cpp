#include "controlplane/te/database.h"

namespace swerve::te {

Database::Database(const config::Network& network) {
  for (const config::NetworkNode& node : network.nodes) add_node(node.router_id, node.name);
  const auto name = [&](const config::LinkEnd& end) {
    if (end.interface_id == 0) return wire::Subobject::of(end.address.address);
    return wire::Subobject::of(wire::UnnumberedLink{nodes_[end.node].router_id, end.interface_id});
  };
  for (const config::Link& both : network.links) {
    for (size_t side = 0; side < 2; ++side) {
      Link link{.from = static_cast<NodeIndex>(both.ends[side].node),
                .to = static_cast<NodeIndex>(both.ends[1 - side].node),
                .near = name(both.ends[side]),
                .far = name(both.ends[1 - side]),
                .metric = both.metric,
                .capacity = both.bandwidth,
                .colors = both.colors,
                .srlgs = both.srlgs,
                .protection = both.link_protection};
      link.unreserved.fill(both.bandwidth);
      add_link(std::move(link));
    }
  }
}

NodeIndex Database::add_node(const IpAddress& router_id, std::string name) {
  nodes_.push_back({router_id, std::move(name)});
  return owners_[router_id] = nodes_.size() - 1;
}

void Database::add_link(Link link) {
  owners_.emplace(link.near.address(), link.from);
  owners_.emplace(link.far.address(), link.to);
  by_far_end_.emplace(std::pair(link.far.address(), link.far.value), links_.size());
  nodes_[link.from].links.push_back(links_.size());
  links_.push_back(std::move(link));
}

std::shared_ptr<const Database> Database::remembering(const Database& older) const {
  constexpr size_t kMostRemembered = 100'000;
  decltype(former_owners_) former;
  for (const auto& [address, node] : older.owners_) {
    if (!advertises(address)) former.emplace(address, older.nodes_[node].router_id);
  }
  for (const auto& [address, router_id] : older.former_owners_) {
    if (!advertises(address) && former.size() < kMostRemembered) former.emplace(address, router_id);
  }
  if (former.empty()) return nullptr;
  const auto both = std::make_shared<Database>(*this);
  both->former_owners_ = std::move(former);
  return both;
}

std::optional<NodeIndex> Database::node_with(const IpAddress& address) const {
  const auto former = former_owners_.find(address);
  const auto found = owners_.find(former != former_owners_.end() ? former->second : address);
  return found == owners_.end() ? std::nullopt : std::optional(found->second);
}

const Link* Database::link_to(const wire::Subobject& far) const {
  const auto found = by_far_end_.find(std::pair(far.address(), far.value));
  return found == by_far_end_.end() ? nullptr : &links_[found->second];
}

IpAddress Database::router_id_of(const IpAddress& address) const {
  if (const auto former = former_owners_.find(address); former != former_owners_.end())
    return former->second;
  const std::optional<NodeIndex> node = node_with(address);
  return node ? nodes_[*node].router_id : address;
}

std::string Database::name_of(const IpAddress& address) const {
  const std::optional<NodeIndex> node = node_with(address);
  return node && !nodes_[*node].name.empty() ? nodes_[*node].name
                                             : router_id_of(address).to_string();
}

}  // namespace swerve::te
