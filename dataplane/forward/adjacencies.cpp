#include "dataplane/forward/adjacencies.h"

#include "dataplane/forward/headers.h"

namespace swerve::dataplane {

const std::atomic<uint64_t>* Adjacencies::hold(const NextHop& hop) {
  Adjacency& adjacency = table_[hop];
  if (adjacency.holders++ == 0 && !adjacency.known && on_wanted) on_wanted(hop);
  return &adjacency.ethernet;
}

void Adjacencies::release(const NextHop& hop) {
  const auto found = table_.find(hop);
  if (--found->second.holders == 0 && !found->second.known) table_.erase(found);
}

void Adjacencies::learn(const NextHop& hop, const MacAddress& mac) {
  std::array<uint8_t, 8> bytes{};
  std::copy_n(mac.bytes.begin(), 6, bytes.begin());
  std::copy_n(interfaces_[index_of(hop.interface)].mac->bytes.begin(), 2, &bytes[6]);
  Adjacency& adjacency = table_[hop];
  adjacency.known = true;
  adjacency.ethernet = std::bit_cast<uint64_t>(bytes);
}

void Adjacencies::forget(const NextHop& hop) {
  const auto found = table_.find(hop);
  if (found == table_.end()) return;
  found->second.known = false;
  if (found->second.holders == 0) table_.erase(found);
}

std::optional<Bytes> Adjacencies::frame_for(const ipc::Packet& packet) const {
  const auto found = table_.find({packet.interface, packet.next_hop});
  if (found == table_.end() || found->second.ethernet == 0) return std::nullopt;
  ByteWriter out;
  out.reserve(kEthernetSize + packet.labels.size() * lse::kSize + packet.ip.size());
  const auto ethernet = std::bit_cast<std::array<uint8_t, 8>>(found->second.ethernet.load());
  out.append(ByteView(ethernet).first(6));
  out.append(interfaces_[index_of(packet.interface)].mac->bytes);
  out.u16(packet.labels.empty() ? ether_type_of(packet.ip.data()) : kEtherMpls);
  constexpr uint32_t kNetworkControl = 6U << lse::kClassShift;
  for (size_t i = 0; i < packet.labels.size(); ++i) {
    out.u32(packet.labels[i].value << lse::kLabelShift | kNetworkControl |
            (i == 0 ? packet.label_ttl : lse::kTtl) |
            (i + 1 == packet.labels.size() ? lse::kBottom : 0));
  }
  out.append(packet.ip);
  return out.finish();
}

std::vector<NextHop> Adjacencies::wanted() const {
  std::vector<NextHop> hops;
  for (const auto& [hop, adjacency] : table_) {
    if (!adjacency.known) hops.push_back(hop);
  }
  return hops;
}

}  // namespace swerve::dataplane
