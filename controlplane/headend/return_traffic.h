// What the tail of a bidirectional LSP sends back along it.
#pragma once

#include "controlplane/headend/entrance.h"
#include "controlplane/headend/tunnel_spec.h"

namespace swerve::headend {

class ReturnTraffic {
 public:
  ReturnTraffic(rsvp::Core& core, Identifiers& identifiers) : core_(core), id_(identifiers) {}

  void want(const std::vector<IpPrefix>& prefixes);
  // For each LSP of the right name and head-end, whenever it changes.
  void consider(const wire::Session& session);
  void withdraw() { entrance_.close(); }
  void touch() { core_.agenda.soon(work_); }

  // Null unless it is this LSP that takes the traffic.
  std::optional<ipc::Entry> key_for(const rsvp::Lsp& lsp) const {
    return &lsp == find_carrier() ? entrance_.key() : std::nullopt;
  }

 private:
  const rsvp::Lsp* find_carrier() const;
  void work();

  rsvp::Core& core_;
  TunnelId id_;
  std::vector<wire::Session> sessions_;  // the newest last
  rsvp::Timer work_{[this] { work(); }};
  Entrance entrance_{core_, work_};
};

}  // namespace swerve::headend
