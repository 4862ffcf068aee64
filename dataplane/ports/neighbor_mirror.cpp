#include "dataplane/ports/neighbor_mirror.h"

namespace swerve::dataplane {
namespace {

constexpr uint16_t kResolvedStates =
    NUD_PERMANENT | NUD_REACHABLE | NUD_STALE | NUD_DELAY | NUD_PROBE;
constexpr unsigned kSecondsBetweenChecks = 30;

}  // namespace

NeighborMirror::NeighborMirror(io::EventLoop& loop, Tables& tables, const Taps& taps,
                               io::Netlink events, io::Netlink& queries, io::Callback learnt)
    : tables_(tables),
      taps_(taps),
      events_(std::move(events)),
      queries_(queries),
      learnt_(std::move(learnt)),
      watch_(loop, events_.fd(),
             [this] {
               if (!events_.drain([this](const nlmsghdr& message) { on_neighbor(message); })) {
                 read_all();
               }
             }),
      timer_(loop, [this] { tick(); }) {
  tables_.adjacencies.on_wanted = [this](const NextHop& hop) { resolve(hop); };
  timer_.after({});
}

NeighborMirror::~NeighborMirror() { tables_.adjacencies.on_wanted = nullptr; }

io::NetlinkRequest NeighborMirror::request_for(const NextHop& hop, uint16_t operation,
                                               uint16_t state, uint8_t flags) const {
  io::NetlinkRequest request(operation,
                             operation == RTM_NEWNEIGH ? NLM_F_CREATE | NLM_F_REPLACE : 0,
                             ndmsg{.ndm_family = io::address_family(hop.address),
                                   .ndm_ifindex = taps_.device_index(hop.interface),
                                   .ndm_state = state,
                                   .ndm_flags = flags});
  return request.put(NDA_DST, hop.address.bytes());
}

void NeighborMirror::configure(const std::vector<config::Interface>& interfaces) {
  absl::flat_hash_set<NextHop> gone = std::exchange(configured_, {});
  for (size_t i = 0; i < interfaces.size(); ++i) {
    for (const auto& [address, mac] : interfaces[i].neighbors) {
      const NextHop hop{interface_at(i), address};
      gone.erase(hop);
      configured_.insert(hop);
      states_.erase(hop);
      tables_.learn_neighbor(hop, mac);
      queries_.ask(request_for(hop, RTM_NEWNEIGH, NUD_PERMANENT).put(NDA_LLADDR, mac.bytes))
          .IgnoreError();
    }
  }
  for (const NextHop& hop : gone) {
    tables_.forget_neighbor(hop);
    queries_.ask(request_for(hop, RTM_DELNEIGH, 0)).IgnoreError();
  }
}

void NeighborMirror::resolve(const NextHop& hop) {
  queries_.ask(request_for(hop, RTM_NEWNEIGH, NUD_NONE, NTF_USE)).IgnoreError();
}

void NeighborMirror::resolve_wanted() {
  for (const NextHop& hop : tables_.adjacencies.wanted()) {
    if (tables_.guards.has_carrier(hop.interface)) resolve(hop);
  }
}

// Linux does not see forwarded traffic, so it would never check on a stale entry by itself.
void NeighborMirror::tick() {
  resolve_wanted();
  if (++ticks_ % kSecondsBetweenChecks == 0) {
    for (const auto& [hop, state] : states_) {
      if (state == NUD_STALE) resolve(hop);
    }
  }
  timer_.after(std::chrono::seconds(1));
}

void NeighborMirror::on_neighbor(const nlmsghdr& message) {
  if (message.nlmsg_type != RTM_NEWNEIGH && message.nlmsg_type != RTM_DELNEIGH) return;
  const auto& neighbor = io::header_of<ndmsg>(message);
  const auto attributes = io::NetlinkAttributes::after<ndmsg>(message);
  const NextHop hop{taps_.interface_with(neighbor.ndm_ifindex), attributes.address(NDA_DST)};
  if (hop.interface == kNoInterface || hop.address.empty() || configured_.contains(hop)) return;
  MacAddress mac;
  if (message.nlmsg_type == RTM_NEWNEIGH && (neighbor.ndm_state & kResolvedStates) != 0 &&
      attributes.bytes(NDA_LLADDR).size() == mac.bytes.size()) {
    std::copy_n(attributes.bytes(NDA_LLADDR).begin(), mac.bytes.size(), mac.bytes.begin());
    tables_.learn_neighbor(hop, mac);
    if (states_.insert_or_assign(hop, neighbor.ndm_state).second) learnt_();
  } else if (states_.erase(hop) != 0) {
    tables_.forget_neighbor(hop);
  }
}

void NeighborMirror::read_all() {
  const absl::flat_hash_map<NextHop, uint16_t> before = std::exchange(states_, {});
  queries_
      .ask({RTM_GETNEIGH, NLM_F_DUMP, ndmsg{}},
           [this](const nlmsghdr& message) { on_neighbor(message); })
      .IgnoreError();
  for (const auto& [hop, state] : before) {
    if (!states_.contains(hop)) tables_.forget_neighbor(hop);
  }
}

}  // namespace swerve::dataplane
