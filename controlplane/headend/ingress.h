// A configured LSP at its head-end: the tunnel, and the entries that lead traffic into it.
#pragma once

#include "controlplane/headend/tunnel.h"

namespace swerve::headend {

class Ingress {
 public:
  Ingress(rsvp::Core& core, Identifiers& identifiers, config::Lsp lsp);
  // Signalling stops. The tables stay unless withdraw() was called, so that traffic outlives us.
  ~Ingress() = default;

  // First for every LSP of a reload, so that a prefix can pass from one to another.
  void give_up_all_but(const config::Lsp& lsp);
  void change(config::Lsp lsp);  // the tail stays the same
  void withdraw();
  void touch() { core_.agenda.soon(work_); }

  const config::Lsp& config() const { return config_; }
  Tunnel& tunnel() { return tunnel_; }
  const Tunnel& tunnel() const { return tunnel_; }
  bool up() const { return tunnel_.carrier() != nullptr && attracts_traffic_; }
  ipc::Entry tunnel_key() const { return {.table = ipc::Table::tunnels, .tunnel = index()}; }

 private:
  ipc::TunnelIndex index() const { return ipc::TunnelIndex{tunnel_.id()}; }
  ipc::Entry prefix_entry(const IpPrefix& prefix) const;
  ipc::Entry device_entry() const;
  void work();
  void stop_traffic();

  rsvp::Core& core_;
  config::Lsp config_;
  rsvp::Timer work_{[this] { work(); }};
  rsvp::Installed entry_{work_};
  Tunnel tunnel_;
  bool attracts_traffic_ = false;
  std::optional<uint64_t> prefixes_era_;  // of the data plane that has them
  std::optional<uint64_t> device_era_;
};

}  // namespace swerve::headend
