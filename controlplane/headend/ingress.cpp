#include "controlplane/headend/ingress.h"

namespace swerve::headend {

Ingress::Ingress(rsvp::Core& core, Identifiers& identifiers, config::Lsp lsp)
    : core_(core),
      config_(std::move(lsp)),
      tunnel_(core, identifiers, TunnelSpec::of(config_), work_) {
  give_up_all_but(config_);
  tunnel_.set_admin(config_.admin);
}

void Ingress::change(config::Lsp lsp) {
  if (lsp == config_) return;
  if (lsp.admin != config_.admin) tunnel_.set_admin(lsp.admin);
  config_ = std::move(lsp);
  give_up_all_but(config_);
  tunnel_.change(TunnelSpec::of(config_));
  touch();
}

void Ingress::withdraw(rsvp::Timer& gone) {
  entries_.close();
  give_up_all_but({});
  core_.journal.note(config_.name, "removed");
  tunnel_.set_admin(config::AdminState::deleted);
  gone_ = &gone;
}

void Ingress::work() {
  using enum config::AdminState;
  if (gone_ != nullptr && tunnel_.latest() == nullptr) core_.scheduler.soon(*gone_);
  if (!tunnel_.id()) return;
  entries_.number(*tunnel_.id());
  const rsvp::Lsp* lsp = tunnel_.carrier();
  if (lsp == nullptr || tunnel_.admin() == down || tunnel_.admin() == deleted)
    return entries_.close();
  ipc::Forwarding forwarding = lsp->forwarding();
  forwarding.traffic_class = config_.traffic_class.value_or(ipc::kTrafficClassFromDscp);
  entries_.open(forwarding, memo_for(tunnel_.spec(), lsp->sender().lsp_id), tunnel_.admin() == up);
}

}  // namespace swerve::headend
