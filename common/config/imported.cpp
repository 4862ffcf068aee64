#include "common/config/imported.h"

#include <algorithm>

#include <absl/algorithm/container.h>
#include <absl/strings/ascii.h>
#include <absl/strings/numbers.h>
#include <absl/strings/str_cat.h>
#include <cmath>

#include "common/config/address_plan.h"
#include "common/config/sections.h"
#include "common/config/source_file.h"
#include "common/config/spelling.h"

namespace swerve::config {
namespace {

constexpr Bandwidth kMeshBandwidth{1'000'000};

// "Washington DC" becomes "Washington-DC".
std::string plain_name_from(std::string_view label) {
  constexpr size_t kRoomForSuffix = 6;
  std::string name;
  for (const char c : label) {
    if (absl::ascii_isalnum(c) || (!name.empty() && (c == '.' || c == '_'))) {
      name += c;
    } else if (!name.empty() && name.back() != '-') {
      name += '-';
    }
  }
  name.resize(std::min(name.size(), kMaxRouterNameLength - kRoomForSuffix));
  if (name.ends_with('-')) name.pop_back();
  return name.empty() ? "router" : name;
}

}  // namespace

void ImportedNetwork::move_to(size_t line, std::string_view key) {
  line_ = line;
  key_ = key;
}

void ImportedNetwork::fail(const std::string& problem) const {
  throw FileError(path_, line_, key_, problem);
}

void ImportedNetwork::add_router(const std::string& id, std::string_view label) {
  if (network_.nodes.size() == kMaxNetworkNodes) {
    fail(absl::StrCat("the network has more than the limit of ", kMaxNetworkNodes, " routers"));
  }
  if (!indices_.emplace(id, network_.nodes.size()).second) {
    fail("the node " + in_quotes(id) + " is listed twice; keep one");
  }
  const std::string stem = plain_name_from(label);
  std::string name = stem;
  for (size_t copy = 2; !names_.insert(name).second; ++copy) name = absl::StrCat(stem, "-", copy);
  network_.nodes.push_back({.name = name});
}

void ImportedNetwork::add_graph_node(const std::string& id, std::string_view label) {
  // The Zoo labels a junction that is in no town "None".
  if (label == "None") return add_router(id, "n" + id);
  add_router(id, absl::c_all_of(label, absl::ascii_isspace) ? id : label);
}

void ImportedNetwork::place_router(const std::string& longitude, const std::string& latitude) {
  double x = 0;
  double y = 0;
  if (absl::SimpleAtod(longitude, &x) && absl::SimpleAtod(latitude, &y) && std::hypot(x, y) < 1e9)
    network_.nodes.back().position = {x, y};
}

size_t ImportedNetwork::router(const std::string& id) const {
  if (const auto found = indices_.find(id); found != indices_.end()) return found->second;
  fail("expected a node that the file lists, not " + in_quotes(id) +
       suggestion(id, keys_of(indices_)));
}

void ImportedNetwork::add_link(size_t a, size_t b) {
  if (a == b) return;  // the Topology Zoo has a few such loops, which carry nothing
  if (network_.links.size() == kMaxNetworkLinks) {
    fail(absl::StrCat("the network has more than the limit of ", kMaxNetworkLinks, " links"));
  }
  network_.links.push_back({.ends = {{{.node = a}, {.node = b}}}});
}

void ImportedNetwork::add_edge(size_t source, size_t target, bool directed) {
  if (directed) {
    if (size_t& opposite = unopposed_edges_[{target, source}]; opposite != 0) {
      --opposite;
      return;
    }
    ++unopposed_edges_[{source, target}];
  }
  add_link(source, target);
}

void ImportedNetwork::add_demand(std::string name, size_t from, size_t to, Bandwidth bandwidth) {
  if (from == to) fail("the demand starts and ends at one node; name two different nodes");
  if (network_.lsps.size() == kMaxNetworkLsps || ++demands_from_[from] > kMaxLspsPerHead) {
    fail(absl::StrCat("the network has more than the limit of ", kMaxNetworkLsps, " LSPs, or of ",
                      kMaxLspsPerHead, " from one router"));
  }
  network_.lsps.push_back({.from = from,
                           .to = to,
                           .lsp = {.name = std::move(name),
                                   .bandwidth = bandwidth,
                                   .protection = {.method = ProtectionMethod::facility}}});
}

void ImportedNetwork::add_full_mesh() {
  const size_t count = network_.nodes.size();
  if (count * (count - 1) > kMaxNetworkLsps) {
    fail(absl::StrCat("a full mesh of ", count, " routers has more than the limit of ",
                      kMaxNetworkLsps, " LSPs"));
  }
  network_.lsps.reserve(count * (count - 1));
  for (size_t from = 0; from < count; ++from) {
    for (size_t to = 0; to < count; ++to) {
      if (from == to) continue;
      add_demand(network_.nodes[from].name + ":" + network_.nodes[to].name, from, to,
                 kMeshBandwidth);
    }
  }
}

Network ImportedNetwork::finish() {
  if (network_.nodes.empty()) fail("lists no nodes; a network needs at least one router");
  if (!assign_addresses(network_, Family::ipv4))
    fail("the network is too large to give addresses to");
  network_.has_capacities = false;
  Bandwidth room;
  for (NetworkLsp& demand : network_.lsps) {
    demand.lsp.to = network_.nodes[demand.to].router_id;
    room = std::min(room + demand.lsp.bandwidth + demand.lsp.bandwidth, kMaxBandwidth);
  }
  for (Link& link : network_.links) link.bandwidth = std::max(link.bandwidth, room);
  return std::move(network_);
}

}  // namespace swerve::config
