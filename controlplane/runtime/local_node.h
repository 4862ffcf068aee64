// This router: its configuration, its addresses and the state of its links.
#pragma once

#include <optional>
#include <vector>

#include "common/config/node_config.h"
#include "common/ipc/messages.h"
#include "controlplane/wire/route.h"

namespace swerve::rsvp {

struct Neighbor {
  InterfaceId interface = kNoInterface;
  IpAddress address;

  friend auto operator<=>(const Neighbor&, const Neighbor&) = default;
};

struct LocalNode {
  explicit LocalNode(config::Node config)
      : node(std::move(config)), links(node.interfaces.size()) {}

  const config::Interface& interface(InterfaceId id) const { return node.interfaces[index_of(id)]; }
  const ipc::LinkState& link(InterfaceId id) const { return links[index_of(id)]; }

  // Our router ID in the family of `like`, or failing that any address of ours in it.
  IpAddress id_like(const IpAddress& like) const;
  // The address by which that neighbour knows us. With no interface, the router ID.
  IpAddress address_towards(const Neighbor& neighbor) const;
  // Our end of the link, as a recorded route names it.
  wire::Subobject end_towards(const Neighbor& neighbor) const;
  // The router ID first.
  std::vector<IpAddress> addresses_like(const IpAddress& like) const;

  bool owns(const IpAddress& address) const { return is_part_of(wire::Subobject::of(address)); }
  // RFC 3209 4.3.4.1: whether this router is in the abstract node.
  bool is_part_of(const wire::Subobject& node) const;
  // How many times the route passes this router.
  size_t visits_in(const wire::RecordRoute& route) const;
  bool is_on_link(const Neighbor& neighbor) const;
  // The neighbour that has this address or unnumbered link end, on an interface that runs RSVP.
  std::optional<Neighbor> neighbor_at(const wire::Subobject& end) const;

  const config::ControlChannel* channel_on(InterfaceId id) const {
    return id != kNoInterface && interface(id).control_channel ? &*interface(id).control_channel
                                                               : nullptr;
  }
  // The address at which the neighbour takes RSVP.
  const IpAddress& speaker_for(const Neighbor& neighbor) const {
    const config::ControlChannel* channel = channel_on(neighbor.interface);
    return channel != nullptr ? channel->peer : neighbor.address;
  }
  // The neighbours behind a control channel's far end. With `link`, only the one on the link that
  // either of its ends names.
  std::vector<Neighbor> neighbors_behind(const IpAddress& speaker,
                                         const std::optional<wire::UnnumberedLink>& link) const;
  bool restarts_gracefully() const { return node.rsvp.graceful_restart && node.rsvp.hello; }

  config::Node node;
  std::vector<ipc::LinkState> links;
};

}  // namespace swerve::rsvp
