#include "controlplane/headend/ingress.h"

#include <absl/container/flat_hash_set.h>

namespace swerve::headend {

Ingress::Ingress(rsvp::Core& core, Identifiers& identifiers, config::Lsp lsp)
    : core_(core),
      config_(std::move(lsp)),
      tunnel_(core, identifiers, TunnelSpec::of(config_), work_) {}

ipc::Entry Ingress::prefix_entry(const IpPrefix& prefix) const {
  return {.table = ipc::Table::prefixes, .tunnel = index(), .prefix = prefix};
}

ipc::Entry Ingress::device_entry() const {
  ipc::Entry entry{.table = ipc::Table::devices, .tunnel = index()};
  config_.interface.copy(entry.device.data(), entry.device.size() - 1);
  return entry;
}

void Ingress::give_up_all_but(const config::Lsp& lsp) {
  if (attracts_traffic_ && lsp.prefixes != config_.prefixes) {
    const absl::flat_hash_set<IpPrefix> kept(lsp.prefixes.begin(), lsp.prefixes.end());
    for (const IpPrefix& prefix : config_.prefixes) {
      if (!kept.contains(prefix)) core_.installer.remove(prefix_entry(prefix));
    }
  }
  if (lsp.interface != config_.interface && std::exchange(device_era_, std::nullopt)) {
    core_.installer.remove(device_entry());
  }
}

void Ingress::change(config::Lsp lsp) {
  if (lsp == config_) return;
  config_ = std::move(lsp);
  prefixes_era_.reset();
  tunnel_.change(TunnelSpec::of(config_));
  touch();
}

void Ingress::withdraw() {
  stop_traffic();
  give_up_all_but({});
  core_.journal.note(config_.name, "removed");
}

// Its prefixes then follow the IP routes.
void Ingress::stop_traffic() {
  if (std::exchange(attracts_traffic_, false)) {
    for (const IpPrefix& prefix : config_.prefixes) core_.installer.remove(prefix_entry(prefix));
  }
  prefixes_era_.reset();
  core_.installer.uninstall(entry_, tunnel_key());
}

void Ingress::work() {
  rsvp::Installer& installer = core_.installer;
  if (!config_.interface.empty() &&
      std::exchange(device_era_, installer.era()) != installer.era()) {
    installer.set(device_entry());
  }
  const rsvp::Lsp* lsp = tunnel_.carrier();
  if (lsp == nullptr) return stop_traffic();

  ipc::Entry entry = tunnel_key();
  entry.forwarding = lsp->forwarding();
  entry.forwarding.traffic_class = config_.traffic_class.value_or(ipc::kTrafficClassFromDscp);
  installer.disinherit(index(), config_.prefixes);
  installer.install(entry_, entry);
  if (entry_.state != rsvp::Installed::State::acknowledged) return;
  attracts_traffic_ = true;
  if (std::exchange(prefixes_era_, installer.era()) == installer.era()) return;
  for (const IpPrefix& prefix : config_.prefixes) installer.set(prefix_entry(prefix));
}

}  // namespace swerve::headend
