// What a head-end needs to know of a recovery method, without knowing which ones exist.
#pragma once

#include "controlplane/headend/tunnel_spec.h"
#include "controlplane/signalling/feature.h"

namespace swerve::headend {

class Tunnel;

// A method is a feature, and so extends LSPs at every router. Each hook below is called for every
// tunnel, and looks at `spec.protection` to see whether it is meant.
class RecoveryMethod : public rsvp::Feature {
 public:
  // Adds to what the LSP's path must be like.
  virtual void amend_request(const config::Protection&, rsvp::PathRequest&) const {}
  // Adds the objects that ask the routers for this method.
  virtual void ask_in_path(const TunnelSpec&, uint16_t /*tunnel_id*/, wire::PathObjects&) const {}
  // Adds the requests to try when the LSP cannot have the path that it asks for. With
  // `may_leave_path`, they may lead wherever the method's backups could have taken the traffic.
  virtual void add_fallbacks(const TunnelSpec&, bool /*may_leave_path*/,
                             std::vector<rsvp::PathRequest>&) const {}

  virtual void configure(const config::Node&) {}
  virtual void on_new_database() {}
  virtual void on_dataplane_event(const ipc::Event&) {}
  // The method's own tunnels that `swerve lsp reoptimize` may move.
  virtual std::vector<Tunnel*> tunnels() { return {}; }
};

using RecoveryMethods = std::vector<std::unique_ptr<RecoveryMethod>>;

}  // namespace swerve::headend
