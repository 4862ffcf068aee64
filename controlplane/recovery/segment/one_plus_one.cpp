#include "controlplane/recovery/segment/one_plus_one.h"

#include <absl/strings/str_cat.h>

namespace swerve::recovery {

uint32_t discriminator_for(const IpAddress& branch, const LspName& working) {
  return headend::lasting_hash(branch.bytes(),
                               absl::StrCat(working.first.to_string(), "/", working.second)) |
         1;
}

void Bridge::close(ipc::Forwarding working, const ipc::Forwarding& recovery,
                   uint32_t discriminator) {
  rsvp::Core& core = lsp_.core;
  for (std::optional<Label>* label : {&copy_, &probe_}) {
    if (!*label) *label = core.labels.take({}, lsp_.session);
    if (!*label) return open();
  }
  working.copy = *copy_;
  core.installer.install(copies_, {.label = *copy_, .forwarding = recovery});
  core.installer.install(probes_, {.label = *probe_, .forwarding = working});
  const config::BfdTimers& timers = core.local.node.rsvp.segment_bfd;
  core.installer.install(
      source_, {.table = ipc::Table::monitors,
                .label = *probe_,
                .monitor = {true, discriminator, static_cast<uint32_t>(timers.interval.count()),
                            timers.multiplier}});
}

void Bridge::open() {
  rsvp::Core& core = lsp_.core;
  if (probe_) core.installer.uninstall(source_, {.table = ipc::Table::monitors, .label = *probe_});
  for (const auto& [label, entry] : {std::pair{&probe_, &probes_}, {&copy_, &copies_}}) {
    if (!*label) continue;
    core.installer.uninstall(*entry, {.label = **label});
    core.labels.give_back(*std::exchange(*label, std::nullopt), lsp_.session);
  }
}

void Selection::run(Label label, uint32_t discriminator, ipc::Monitor::Wish wish) {
  if (label != label_) stop();
  label_ = label;
  segments_.selections[label] = this;
  const config::Rsvp& settings = lsp_.core.local.node.rsvp;
  const ipc::Monitor monitor{
      .discriminator = discriminator,
      .wish = wish,
      .hold_off_us = static_cast<uint32_t>(settings.hold_off.count()),
      .wait_to_restore_ms =
          settings.wait_to_restore
              ? static_cast<uint32_t>(*settings.wait_to_restore / std::chrono::milliseconds(1))
              : UINT32_MAX};
  lsp_.core.installer.install(entry_,
                              {.table = ipc::Table::monitors, .label = label, .monitor = monitor});
}

void Selection::rest(const std::optional<Label>& label) {
  const ipc::Entry* old = label ? lsp_.core.restart.selector_in_use(*label) : nullptr;
  if (old == nullptr) return stop();
  run(*label, old->monitor.discriminator, ipc::Monitor::Wish::none);
  lsp_.core.await_possibilities(recovery_over_);
}

void Selection::stop() {
  if (!label_) return;
  lsp_.core.installer.uninstall(entry_, {.table = ipc::Table::monitors, .label = *label_});
  segments_.selections.erase(*std::exchange(label_, std::nullopt));
  state_ = {};
}

void Selection::guard(ipc::Forwarding& forwarding, ipc::Side side) const {
  if (!label_ || forwarding.primary.kind == ipc::ActionKind::none) return;
  forwarding.selector = *label_;
  forwarding.side = side;
}

void Selection::on_news(const ipc::Selection& selection) {
  if (selection.side != state_.side) {
    lsp_.core.journal.note(
        lsp_.name(),
        selection.side == ipc::Side::working ? "the selector takes the working path"
        : selection.working_silent
            ? "the selector takes the recovery path (BFD along the working path timed out)"
            : "the selector takes the recovery path");
  }
  if (std::exchange(state_, selection) != selection) lsp_.touch();
}

}  // namespace swerve::recovery
