#include "controlplane/rsvp/installer.h"

namespace swerve::rsvp {
namespace {

constexpr uint32_t kLabelCount = kLastLabel.value + 1;

uint64_t hash_action(const ipc::Action& action) {
  return absl::HashOf(action.kind, action.interface, action.next_hop,
                      absl::MakeConstSpan(action.labels.begin(), action.labels.size()));
}

}  // namespace

// Labels start anywhere, so that a restart is unlikely to reuse one that a neighbour still sends.
Installer::Installer(Agenda& agenda, const Local& local)
    : agenda_(agenda),
      local_(local),
      unavailable_(kLabelCount),
      next_label_(1000 * (1 + agenda.random(900))) {}

uint64_t Installer::send(ipc::Operation operation, const ipc::Entry& entry) {
  if (operation != ipc::Operation::read_counter && !inherited_.empty()) {
    inherited_.erase(key_of(entry));
  }
  commands.push_back({++generation_, operation, entry});
  return generation_;
}

void Installer::set(const ipc::Entry& entry) { send(ipc::Operation::set, entry); }

void Installer::install(Installed& installed, const ipc::Entry& entry) {
  const ipc::Forwarding& forwarding = entry.forwarding;
  const uint64_t digest = absl::HashOf(era_, hash_action(forwarding.primary), forwarding.epoch,
                                       hash_action(forwarding.backup), forwarding.traffic_class);
  if (installed.state != Installed::State::absent && installed.digest == digest) return;
  installed.digest = digest;
  installed.state = Installed::State::sent;
  installed.generation = send(ipc::Operation::set, entry);
  installed.unanswered.unlink();
  unanswered_.push_back(installed);
}

void Installer::uninstall(Installed& installed, const ipc::Entry& key) {
  if (std::exchange(installed.state, Installed::State::absent) == Installed::State::absent) return;
  installed.unanswered.unlink();
  remove(key);
}

void Installer::read_counter(const ipc::Entry& key, std::function<void(uint64_t)> answer) {
  readers_[send(ipc::Operation::read_counter, key)] = std::move(answer);
}

// An acknowledgement counts only for the latest command for its entry.
void Installer::on_ack(const ipc::Ack& ack) {
  if (const auto reader = readers_.extract(ack.generation)) return reader.mapped()(ack.packets);
  if (unanswered_.empty() || unanswered_.front().generation != ack.generation) return;
  Installed& installed = unanswered_.front();
  unanswered_.pop_front();
  installed.state = ack.outcome == ipc::Outcome::done ? Installed::State::acknowledged
                                                      : Installed::State::refused;
  agenda_.soon(installed.waiter);
}

void Installer::on_disconnect() {
  ++era_;
  commands.clear();
  unanswered_.clear();
  for (const auto& [generation, answer] : std::exchange(readers_, {})) answer(0);
}

bool Installer::is_static(Label label) const {
  const std::vector<config::StaticLabels>& ranges = local_.node.static_tables.labels;
  const auto after =
      std::partition_point(ranges.begin(), ranges.end(),
                           [&](const config::StaticLabels& range) { return range.in <= label; });
  return after != ranges.begin() &&
         label.value - std::prev(after)->in.value < std::prev(after)->count;
}

std::optional<Label> Installer::take_label() {
  for (; !resting_.empty() && resting_.front().first <= agenda_.now(); resting_.pop_front()) {
    unavailable_[resting_.front().second.value] = false;
  }
  for (uint32_t tried = 0; tried < kLabelCount; ++tried) {
    const Label label{next_label_++ % kLabelCount};
    if (label < kFirstUnreservedLabel || unavailable_[label.value] || is_static(label)) continue;
    unavailable_[label.value] = true;
    ++labels_taken_;
    return label;
  }
  return std::nullopt;
}

// It rests until any neighbour that missed the teardown has let go of it too.
void Installer::give_back(Label label) {
  --labels_taken_;
  resting_.emplace_back(
      agenda_.now() + lifetime_for(std::max<Duration>(local_.node.rsvp.refresh, 30s)), label);
}

Installer::Key Installer::key_of(const ipc::Entry& entry) {
  const bool tunnel = entry.table == ipc::Table::tunnels;
  return {entry.table, tunnel ? static_cast<uint32_t>(entry.tunnel) : entry.label.value,
          entry.prefix, entry.device};
}

void Installer::inherit(const ipc::Entry& entry) {
  inherited_[key_of(entry)] = entry;
  if (entry.table == ipc::Table::prefixes) inherited_prefixes_.emplace(entry.tunnel, key_of(entry));
  if (entry.table == ipc::Table::labels && !unavailable_[entry.label.value]) {
    unavailable_[entry.label.value] = true;
    ++labels_taken_;
    give_back(entry.label);
  }
  agenda_.after(inheritance_ends_, lifetime_for(local_.node.rsvp.refresh));
}

void Installer::disinherit(ipc::TunnelIndex tunnel, const std::vector<IpPrefix>& kept) {
  for (auto [owned, end] = inherited_prefixes_.equal_range(tunnel); owned != end; ++owned) {
    const auto found = inherited_.find(owned->second);
    if (found == inherited_.end()) continue;
    if (std::find(kept.begin(), kept.end(), found->second.prefix) == kept.end()) {
      remove(ipc::Entry(found->second));
    }
  }
  inherited_prefixes_.erase(tunnel);
}

void Installer::drop_inherited() {
  inherited_prefixes_.clear();
  for (const auto& [key, entry] : std::exchange(inherited_, {})) remove(entry);
}

}  // namespace swerve::rsvp
