// The LSPs that are configured to start at this router.
#pragma once

#include <list>

#include "controlplane/headend/ingress.h"

namespace swerve::headend {

class HeadEnd : public rsvp::RecoveredPathListener {
 public:
  using Ingresses = std::map<std::string, Ingress>;

  HeadEnd(const TunnelServices& services, rsvp::Installer& installer)
      : services_(services), installer_(installer) {}

  // Only what differs is touched.
  void configure(std::vector<config::Lsp> lsps);
  void set(config::Lsp lsp);
  bool remove(const std::string& name);
  Ingresses& ingresses() { return ingresses_; }
  const Ingresses& ingresses() const { return ingresses_; }
  void on_own_path(const std::string& name) override;

 private:
  void forget_deleted();

  const TunnelServices& services_;
  rsvp::Installer& installer_;
  Ingresses ingresses_;
  std::list<Ingresses::node_type> being_deleted_;
  rsvp::Timer one_deleted_{[this] { forget_deleted(); }};
};

}  // namespace swerve::headend
