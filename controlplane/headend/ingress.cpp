#include "controlplane/headend/ingress.h"

namespace swerve::headend {

TunnelSpec Ingress::spec() const {
  TunnelSpec spec = TunnelSpec::of(config_);
  for (const auto& method : methods_) method->amend_request(spec.protection, spec.request);
  return spec;
}

Ingress::Ingress(const TunnelServices& services, rsvp::Installer& installer, config::Lsp lsp)
    : runtime_(services.runtime),
      methods_(services.methods),
      config_(std::move(lsp)),
      entries_(installer, work_),
      tunnel_(services, spec(), work_) {
  give_up_all_but(config_);
  tunnel_.set_admin(config_.admin);
}

void Ingress::change(config::Lsp lsp) {
  if (lsp == config_) return;
  if (lsp.admin != config_.admin) tunnel_.set_admin(lsp.admin);
  config_ = std::move(lsp);
  give_up_all_but(config_);
  tunnel_.change(spec());
  touch();
}

void Ingress::withdraw(rsvp::Timer& gone) {
  entries_.close();
  give_up_all_but({});
  runtime_.journal.note(config_.name, "removed");
  tunnel_.set_admin(config::AdminState::deleted);
  gone_ = &gone;
}

void Ingress::work() {
  using enum config::AdminState;
  if (gone_ != nullptr && tunnel_.latest() == nullptr) runtime_.scheduler.soon(*gone_);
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
