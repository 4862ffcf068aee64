#include "controlplane/restart/restart.h"

#include <absl/algorithm/container.h>
#include <absl/strings/str_cat.h>

#include "controlplane/signalling/compose.h"
#include "controlplane/signalling/core.h"
#include "controlplane/signalling/failure.h"
#include "controlplane/signalling/input.h"

namespace swerve::rsvp {
namespace {

// Long enough for a message to be sent three times.
constexpr Duration kQuietTime = 2s;
// Stands for the label of a next hop that cannot be asked. No neighbour may give it.
constexpr Label kForgottenLabel = kRouterAlertLabel;

Label outermost(const ipc::Action& action) {
  return action.labels.empty() ? kImplicitNull : action.labels[0];
}

}  // namespace

Restart::Key Restart::key_of(const ipc::Entry& entry) {
  const bool tunnel = entry.table == ipc::Table::tunnels;
  return {entry.table, tunnel ? static_cast<uint32_t>(entry.tunnel) : entry.label.value,
          entry.prefix, entry.device};
}

void Restart::inherit(const ipc::Entry& entry) {
  if (!entries_.emplace(key_of(entry), entry).second) return;
  if (entry.table == ipc::Table::prefixes) prefixes_.emplace(entry.tunnel, key_of(entry));
  if (entry.table == ipc::Table::tunnels) tunnels_[entry.memo] = key_of(entry);
  if (entry.table == ipc::Table::monitors && entry.monitor.is_source == 0) {
    selectors_[entry.label] = entry;
    selectors_by_discriminator_[entry.monitor.discriminator] = entry.label;
  }
  if (entry.forwarding.side == ipc::Side::recovery)
    selected_.emplace(entry.forwarding.selector, key_of(entry));
  const ipc::Action& primary = entry.forwarding.primary;
  if (entry.table == ipc::Table::labels) {
    core_.labels.reserve(entry.label);
    if (entry.memo == kReverseMemo)
      labels_by_way_out_[{primary.interface, outermost(primary)}] = entry.label;
  }
  for (const ipc::Action* action : {&primary, &entry.forwarding.backup}) {
    if (action->kind == ipc::ActionKind::forward)
      core_.adjacency_with({action->interface, action->next_hop});
  }
}

// A router that is no neighbour learns of the restart only at its next refresh.
Duration Restart::recovery_time() const {
  const config::Rsvp& settings = core_.local.node.rsvp;
  return std::max(settings.recovery_time, settings.refresh * 8 / 5);
}

void Restart::begin() {
  core_.scheduler.after(end_, recovery_time());
  core_.installer.on_write = [this](const ipc::Entry& entry) { entries_.erase(key_of(entry)); };
  core_.journal.note(
      "", absl::StrCat("restarted, with ", entries_.size(), " entries still forwarding"));
  if (!core_.local.restarts_gracefully()) return;
  core_.scheduler.after(quiet_, kQuietTime);
  for (size_t i = 0; i < core_.local.links.size(); ++i) {
    const config::Interface& link = core_.local.node.interfaces[i];
    if (!link.rsvp) continue;
    if (link.bfd) core_.adjacency_with({interface_at(i), link.bfd->peer});
    if (link.unnumbered) core_.adjacency_with({interface_at(i), link.unnumbered->peer});
    if (link.control_channel)
      core_.adjacency_with({interface_at(i), link.control_channel->neighbor});
  }
}

void Restart::keep_listening() {
  if (listening()) core_.scheduler.after(quiet_, kQuietTime);
}

bool Restart::defers(const Incoming& path) {
  const wire::Message& message = path.message;
  if (!listening() || !message.path.extensions->recovery_label) return false;
  keep_listening();
  const bool is_backup =
      !message.path.detour.empty() || message.path.sender->address != message.session->extended_id;
  if (!is_backup || PathState{message.path}.wants_protection() ||
      deferred_.size() >= LspTable::kMostLsps)
    return false;
  deferred_.push_back(path);
  return true;
}

std::optional<ipc::Forwarding> Restart::claim_label(Label label) {
  const auto entry = entries_.extract(key_of({.label = label}));
  return entry ? std::optional(entry.mapped().forwarding) : std::nullopt;
}

std::optional<Neighbor> Restart::next_hop_of(Label label) const {
  const auto entry = entries_.find(key_of({.label = label}));
  if (entry == entries_.end()) return std::nullopt;
  const ipc::Action& primary = entry->second.forwarding.primary;
  return Neighbor{primary.interface, primary.next_hop};
}

void Restart::adopt_label(Lsp& lsp, Label label) {
  const std::optional<Neighbor> way = next_hop_of(label);
  if (!way || lsp.in_label || !lsp.needs_label()) return;
  // Only a backup that was in use may lead another way.
  const Neighbor own = lsp.adjacency != nullptr ? lsp.adjacency->neighbor : Neighbor();
  if (*way != own && !lsp.path->may_be_rerouted()) return;
  adopt_at_head(lsp, *claim_label(label), std::nullopt);
  lsp.in_label = label;
  lsp.entry.state = Installed::State::inherited;
  const Upstream& side = *lsp.upstreams.back();
  if (const std::optional<Label> back = side.path->upstream_label(); back && !lsp.is_tail()) {
    const auto found = labels_by_way_out_.find(Way{side.previous_hop().interface, *back});
    if (found != labels_by_way_out_.end()) adopt_reverse_label(lsp, found->second);
  }
}

void Restart::adopt_at_head(Lsp& lsp, const ipc::Forwarding& forwarding,
                            std::optional<Label> upstream_label) {
  lsp.inherited = std::make_unique<Inherited>(lsp, forwarding);
  const ipc::Action& primary = forwarding.primary;
  if (lsp.adjacency != nullptr && primary.interface == lsp.adjacency->neighbor.interface) {
    lsp.suggested_label = outermost(primary);
  }
  if (upstream_label) adopt_reverse_label(lsp, *upstream_label);
}

void Restart::adopt_reverse_label(Lsp& lsp, Label label) {
  if (!lsp.gmpls || lsp.gmpls->upstream_label || !claim_label(label)) return;
  lsp.gmpls->upstream_label = label;
  lsp.gmpls->reverse_entry.state = Installed::State::inherited;
}

// A bypass is known by its first label, or by its link if it has only one. The label after the
// bypass's is the merge point's.
std::optional<std::pair<IpAddress, Label>> Restart::merge_point_of(
    const ipc::Action& backup) const {
  for (const size_t inner : {1, 0}) {
    const auto tail =
        own_tails_.find(Way{backup.interface, inner == 1 ? outermost(backup) : kImplicitNull});
    if (tail == own_tails_.end()) continue;
    return std::pair(tail->second,
                     inner < backup.labels.size() ? backup.labels[inner] : kImplicitNull);
  }
  return std::nullopt;
}

// The next hop cannot send its Resv again, so one is made up from what the entry says.
bool Restart::resume_repair(Lsp& lsp) {
  const ipc::Forwarding& old = lsp.inherited->forwarding;
  const Label next_label = lsp.suggested_label.value_or(kForgottenLabel);
  const auto merge_point = merge_point_of(lsp.suggested_label ? old.backup : old.primary);
  if (!merge_point && listening() && lsp.path->wants_protection()) return false;
  Reservation reservation{.label = next_label, .flowspec = *lsp.path->objects.tspec};
  if (!lsp.path->attribute().has(wire::SessionAttribute::kSharedExplicit))
    reservation.style = wire::Style::fixed_filter;
  const IpAddress& next_hop = lsp.adjacency->neighbor.address;
  if (merge_point && core_.database->same_node(merge_point->first, next_hop)) {
    reservation.label = merge_point->second;
  } else if (merge_point) {
    using wire::Subobject;
    reservation.route =
        wire::RecordRoute({Subobject::of(next_hop), Subobject::of(next_label),
                           Subobject::of(merge_point->first), Subobject::of(merge_point->second)});
  }
  lsp.reservation = std::make_unique<Reservation>(std::move(reservation));
  lose_next_hop(
      lsp, absl::StrCat("link to ", core_.name_of(next_hop), ": it failed before the restart"));
  return true;
}

void Restart::on_recovery_path(const Incoming& incoming) {
  const wire::Message& message = incoming.message;
  keep_listening();
  for (const std::unique_ptr<Lsp>& lsp : core_.lsps.in(*message.session)) {
    // The neighbour has had our Path, but before it knew of the restart.
    if (lsp->sender() == message.path.sender &&
        (lsp->sent_path.acknowledged || !message.message_id)) {
      core_.transport.repeat(lsp->sent_path);
    }
    if (lsp->sender() == message.path.sender) return;
  }
  const Neighbor next_hop = origin_of(core_.local, incoming);
  const std::optional<Label> label = message.path.extensions->recovery_label->for_packets();
  if (!recovering() || !label || !message.path.attribute || !message.path.explicit_route ||
      next_hop.interface == kNoInterface ||
      own_paths_.size() + passing_paths_.size() >= LspTable::kMostLsps) {
    return core_.journal.count(Discard::no_state);
  }
  // Any other LSP comes back with its Path from upstream, and a detour with its LSP. In a segment,
  // that Path may be unable to come.
  if (!core_.local.owns(message.session->extended_id) ||
      message.path.sender->address != message.session->extended_id ||
      !message.path.detour.empty()) {
    if (message.path.label_request && PathState{message.path}.takes_part_in_recovery())
      passing_paths_[{*message.path.sender, *message.session}] = {*message.session, message.path,
                                                                  next_hop, message.opaque};
    return;
  }
  own_tails_[{next_hop.interface, *label}] = message.session->endpoint;
  const bool is_of_group =
      absl::c_count_if(message.path.extensions->associations, [](const wire::Association& one) {
        return one.type == wire::Association::kRecovery;
      }) > 1;
  own_paths_.emplace(is_of_group ? kGroupName : message.path.attribute->name,
                     RecoveredPath{*message.session, message.path, next_hop});
  on_own_path(message.path.attribute->name);
}

const ipc::Entry* Restart::tunnel_with(uint64_t memo, uint64_t mask) const {
  const auto found = tunnels_.lower_bound(memo & mask);
  if (found == tunnels_.end() || (found->first & mask) != (memo & mask)) return nullptr;
  const auto entry = entries_.find(found->second);
  return entry == entries_.end() ? nullptr : &entry->second;
}

const ipc::Entry* Restart::selector_in_use(Label label) const {
  const auto selector = selectors_.find(label);
  const auto [first, last] = selected_.equal_range(label);
  const bool is_used =
      std::any_of(first, last, [&](const auto& user) { return entries_.contains(user.second); });
  return selector != selectors_.end() && is_used ? &selector->second : nullptr;
}

const ipc::Entry* Restart::selector_in_use(uint32_t discriminator) const {
  const auto label = selectors_by_discriminator_.find(discriminator);
  return label != selectors_by_discriminator_.end() ? selector_in_use(label->second) : nullptr;
}

const RecoveredPath* Restart::find_path(const std::string& name,
                                        absl::FunctionRef<bool(const RecoveredPath&)> suits) const {
  for (auto [path, end] = own_paths_.equal_range(name); path != end; ++path) {
    if (suits(path->second)) return &path->second;
  }
  return nullptr;
}

std::optional<RecoveredPath> Restart::claim_path(
    const std::string& name, absl::FunctionRef<bool(const RecoveredPath&)> suits) {
  for (auto [path, end] = own_paths_.equal_range(name); path != end; ++path) {
    if (suits(path->second)) return std::move(own_paths_.extract(path).mapped());
  }
  return std::nullopt;
}

std::optional<RecoveredPath> Restart::claim_passing_path(
    const wire::Sender& sender, const std::optional<wire::Session>& session,
    const ipc::Action& way_out) {
  auto found = passing_paths_.end();
  size_t count = 0;
  for (auto path = passing_paths_.lower_bound({sender, session.value_or(wire::Session())});
       path != passing_paths_.end() && path->first.first == sender &&
       session.value_or(path->first.second) == path->first.second;
       ++path) {
    const RecoveredPath& sent = path->second;
    if (sent.next_hop.interface == way_out.interface &&
        sent.objects.extensions->recovery_label->for_packets() == outermost(way_out))
      return std::move(passing_paths_.extract(path).mapped());
    found = path;
    ++count;
  }
  if (count != 1) return std::nullopt;
  return std::move(passing_paths_.extract(found).mapped());
}

void Restart::disinherit(ipc::TunnelIndex tunnel, const std::vector<IpPrefix>& kept) {
  for (auto [owned, end] = prefixes_.equal_range(tunnel); owned != end; ++owned) {
    const auto found = entries_.find(owned->second);
    if (found != entries_.end() && !absl::c_linear_search(kept, found->second.prefix)) {
      core_.installer.remove(ipc::Entry(found->second));
    }
  }
  prefixes_.erase(tunnel);
}

// RFC 5063 4.5.2: so that their bandwidth need not wait for a timeout.
void Restart::tear_down_unclaimed(absl::FunctionRef<bool(const RecoveredPath&)> is_due) {
  std::erase_if(own_paths_, [&](const auto& named) {
    const RecoveredPath& path = named.second;
    if (!is_due(path)) return false;
    const auto is_in_use = [&](const auto& lsp) { return lsp->sender() == path.objects.sender; };
    if (absl::c_none_of(core_.lsps.in(path.session), is_in_use))
      send_path_tear(core_, path.session, path.objects, path.next_hop);
    return true;
  });
}

void Restart::stop_listening() {
  quiet_.cancel();
  // A tail would go on sending reverse traffic by the LSP of an unfinished make-before-break.
  tear_down_unclaimed([&](const RecoveredPath& path) {
    return !path.objects.extensions->is_protecting() &&
           absl::c_any_of(core_.lsps.in(path.session),
                          [](const auto& lsp) { return lsp->is_reserved(); });
  });
  for (Incoming& path : std::exchange(deferred_, {})) on_path(core_, path);
  core_.on_new_possibilities();
}

void Restart::abandon() {
  core_.installer.on_write = nullptr;
  for (const auto& [key, entry] : std::exchange(entries_, {})) {
    if (entry.table == ipc::Table::labels) core_.labels.give_back(entry.label, {});
  }
  prefixes_.clear();
  tunnels_.clear();
  selectors_.clear();
  selectors_by_discriminator_.clear();
  selected_.clear();
  labels_by_way_out_ = {};
  if (recovering()) core_.scheduler.soon(end_);
}

void Restart::finish() {
  stop_listening();
  core_.installer.on_write = nullptr;
  core_.journal.note("", absl::StrCat("the recovery time is over; ", entries_.size(),
                                      " unclaimed entries are removed"));
  for (const auto& [key, entry] : entries_) core_.installer.remove(entry);
  abandon();
  tear_down_unclaimed([](const RecoveredPath&) { return true; });
  own_tails_ = {};
  passing_paths_.clear();
  core_.on_new_possibilities();
}

}  // namespace swerve::rsvp
