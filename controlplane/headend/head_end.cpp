#include "controlplane/headend/head_end.h"

namespace swerve::headend {

void HeadEnd::configure(std::vector<config::Lsp> lsps) {
  absl::flat_hash_map<std::string, const config::Lsp*> wanted;
  for (const config::Lsp& lsp : lsps) wanted[lsp.name] = &lsp;
  for (auto entry = ingresses_.begin(); entry != ingresses_.end();) {
    auto& [name, ingress] = *entry++;
    if (const auto kept = wanted.find(name); kept != wanted.end()) {
      ingress.give_up_all_but(*kept->second);
    } else {
      remove(name);
    }
  }
  for (config::Lsp& lsp : lsps) set(std::move(lsp));
}

void HeadEnd::set(config::Lsp lsp) {
  if (const auto found = ingresses_.find(lsp.name); found != ingresses_.end()) {
    if (found->second.config().to == lsp.to) return found->second.change(std::move(lsp));
    remove(lsp.name);  // traffic for a new tail must not take the old LSP
  }
  const std::string name = lsp.name;
  ingresses_.try_emplace(name, services_, installer_, std::move(lsp));
}

bool HeadEnd::remove(const std::string& name) {
  // Each keeps its tunnel ID meanwhile, and the LSPs and the bypasses leave this many.
  constexpr size_t kMostBeingDeleted = 500;
  const auto found = ingresses_.find(name);
  if (found == ingresses_.end()) return false;
  found->second.withdraw(one_deleted_);
  const bool gracefully = found->second.config().gmpls && being_deleted_.size() < kMostBeingDeleted;
  Ingresses::node_type removed = ingresses_.extract(found);
  if (gracefully) being_deleted_.push_back(std::move(removed));
  return true;
}

void HeadEnd::forget_deleted() {
  being_deleted_.remove_if([](const Ingresses::node_type& removed) {
    return removed.mapped().tunnel().latest() == nullptr;
  });
}

// Waking every tunnel for every Path would take quadratic time, so that is only for a Path that may
// be a method's own.
void HeadEnd::on_own_path(const std::string& name) {
  const auto ingress = ingresses_.find(name);
  if (ingress != ingresses_.end()) ingress->second.tunnel().wake();
  if (ingress == ingresses_.end() ||
      config::has_segments(ingress->second.config().protection.method))
    services_.runtime.retries.wake_all();
}

}  // namespace swerve::headend
