#include "controlplane/gmpls/gmpls_lsp.h"

#include <absl/algorithm/container.h>
#include <bit>
#include "controlplane/signalling/compose.h"
#include "controlplane/signalling/core.h"
#include "controlplane/signalling/failure.h"

namespace swerve::rsvp {
namespace {

namespace errors = wire::errors;
using wire::AdminStatus;

constexpr size_t kRivalsSought = 64;

Labels labels_on(const Core& core, InterfaceId link) {
  return link == kNoInterface ? Labels() : Labels(core.local.interface(link).labels);
}

Labels upstream_labels(const Lsp& lsp) {
  Labels allowed =
      labels_on(lsp.core, lsp.adjacency->neighbor.interface) & lsp.gmpls->acceptable_downstream;
  if (const std::optional<Label> given = lsp.path->labels->upstream)
    return allowed & LabelRange{*given, *given};
  return allowed;
}

// A bidirectional LSP of ours that the previous hop has been asked for, and has not yet granted.
Lsp* find_rival(const Lsp& lsp) {
  Adjacency* previous = lsp.main_side().adjacency;
  if (previous == nullptr || !lsp.path->is_bidirectional() || lsp.main_side().reserved)
    return nullptr;
  size_t sought = 0;
  for (auto other = previous->leaving.rbegin();
       other != previous->leaving.rend() && ++sought <= kRivalsSought; ++other) {
    if (other->path->is_bidirectional() && !other->reservation && other->claim.admitted &&
        !other->upstreams.empty())
      return &*other;
  }
  return nullptr;
}

// RFC 4872 14.2, 15 and 16.2
std::optional<wire::Error> check_recovery(const wire::Extensions& more, bool ends_here) {
  using enum wire::RecoveryType;
  const wire::Protection protection = more.protection.value_or(wire::Protection());
  const wire::RecoveryType type = protection.type();
  const bool secondary = protection.extended && protection.has(wire::Protection::kSecondary);
  if (std::popcount(static_cast<uint8_t>(type)) > 1 || type > one_plus_one_bidirectional ||
      (type == one_plus_one_bidirectional && !more.upstream_label) ||
      (secondary && !protection.has(wire::Protection::kProtecting))) {
    return errors::kUnsupportedLspProtection;
  }
  if (absl::c_any_of(more.primary_routes, std::mem_fn(&wire::ExplicitRoute::empty)))
    return errors::kBadPrimaryPathRoute;
  if (!more.primary_routes.empty() && (!secondary || type != rerouting))
    return errors::kPrimaryPathRouteNotApplicable;
  if (!ends_here) return std::nullopt;
  const bool associated = absl::c_any_of(more.associations, [](const wire::Association& one) {
    return one.type == wire::Association::kRecovery;
  });
  if (associated && !protection.extended) return errors::kBadAssociationType;
  if (!associated && (type > full_rerouting || protection.has(wire::Protection::kProtecting)))
    return errors::kProtectionNotApplicable;
  return std::nullopt;
}

void give_back(Lsp& lsp, std::optional<Label>& label, Installed& entry) {
  if (!label) return;
  if (entry.state == Installed::State::absent) {
    lsp.core.labels.give_back_unused(*label);
  } else {
    lsp.core.labels.give_back(*label, lsp.session);
  }
  lsp.core.installer.uninstall(entry, {.label = *std::exchange(label, std::nullopt)});
}

}  // namespace

bool is_known_payload(uint16_t l3pid) {
  return l3pid == 0x0800 || l3pid == 0x86dd || l3pid == 0x8847;
}

// RFC 3473 2.1.1, 2.6.1 and 3.1
std::optional<Refusal> check_generalized_path(const Core& core, const Incoming& incoming) {
  using Request = wire::LabelRequest;
  const Request& request = *incoming.message.path.label_request;
  if (request.encoding != Request::kPacketEncoding) return errors::kUnsupportedEncoding;
  if (request.switching < Request::kFirstPacketSwitching ||
      request.switching > Request::kLastPacketSwitching)
    return errors::kSwitchingType;
  const wire::Extensions& extensions = *incoming.message.path.extensions;
  if (const auto error =
          check_recovery(extensions, core.local.owns(incoming.message.session->endpoint)))
    return error;
  const Labels on_link = labels_on(core, origin_of(core.local, incoming).interface);
  if (!extensions.label_sets.empty() &&
      (Labels::of(extensions.label_sets) & on_link).ranges().empty())
    return errors::kLabelSet;
  if (!extensions.upstream_label) return std::nullopt;
  const std::optional<Label> label = extensions.upstream_label->for_packets();
  if (label && (*label < kFirstUnreservedLabel || on_link.contains(*label))) return std::nullopt;
  return Refusal(errors::kUnacceptableLabel, on_link);
}

// RFC 3473 2.1.1 and 2.3.1
std::optional<Refusal> check_generalized_label(const Lsp& lsp, const wire::FlowDescriptor& flow) {
  const std::optional<Label> label =
      flow.generalized_label ? flow.generalized_label->for_packets() : flow.label;
  if (!label) return errors::kLabelAllocationFailure;
  if (!lsp.gmpls || lsp.through) return std::nullopt;
  if (*label == kImplicitNull && !is_known_payload(lsp.path->objects.label_request->l3pid))
    return errors::kUnacceptableLabel;
  const Labels allowed = labels_to_take(lsp);
  if (allowed == Labels() || allowed.contains(*label)) return std::nullopt;
  return Refusal(errors::kLabelAllocationFailure, allowed);
}

Labels labels_to_give(const Lsp& lsp) {
  const Labels on_link = labels_on(lsp.core, lsp.main_side().previous_hop().interface);
  return lsp.gmpls ? on_link & Labels::of(lsp.path->extensions().label_sets) &
                         lsp.gmpls->acceptable_upstream
                   : on_link;
}

// A packet switch can change any label into any other, so the set that came does not go on.
Labels labels_to_take(const Lsp& lsp) {
  const Labels on_link = labels_on(lsp.core, lsp.adjacency->neighbor.interface);
  const std::optional<Label> given = lsp.path->labels->downstream;
  return given ? on_link & LabelRange{*given, *given} : on_link;
}

void release_label(Lsp& lsp) { give_back(lsp, lsp.in_label, lsp.entry); }

void release_way_back(Lsp& lsp) {
  if (lsp.gmpls) give_back(lsp, lsp.gmpls->upstream_label, lsp.gmpls->reverse_entry);
}

// RFC 3471 4.2, with the node IDs of RFC 3473 3.2.
void contend(Lsp& lsp, const wire::Error& error) {
  Lsp* rival = find_rival(lsp);
  // A recovery LSP that turns back may meet the very LSP that it protects.
  if (rival == nullptr ||
      (lsp.path->extensions().is_protecting() && !rival->path->extensions().is_protecting()))
    return fail(lsp, error);
  if (own_hop(lsp.core.local, rival->adjacency->neighbor, 0).address >
      lsp.main_side().hop.address) {
    return fail(lsp, errors::kLabelAllocationFailure);
  }
  // The neighbour refuses the rival, so its label has never been used.
  if (std::optional<Label>& label = rival->gmpls->upstream_label) {
    lsp.core.installer.uninstall(rival->gmpls->reverse_entry, {.label = *label});
    release_way_back(*rival);
  }
  lsp.core.admission.release(*rival);
  fail(*rival, errors::kLabelAllocationFailure);
  lsp.touch();
}

bool secure_labels(Lsp& lsp) {
  LabelPool& pool = lsp.core.labels;
  const wire::Extensions& asked = lsp.path->extensions();
  if (lsp.adjacency != nullptr && labels_to_take(lsp).ranges().empty()) {
    fail(lsp, errors::kLabelSet);
    return false;
  }
  if (lsp.has_previous_hop()) {
    const Labels allowed = labels_to_give(lsp);
    if (lsp.in_label && !lsp.main_side().cut_off && !allowed.contains(*lsp.in_label))
      release_label(lsp);
    if (!lsp.in_label)
      lsp.in_label =
          pool.take(allowed, lsp.session,
                    asked.suggested_label ? asked.suggested_label->for_packets() : std::nullopt);
    if (!lsp.in_label) {
      contend(lsp, asked.label_sets.empty() ? errors::kLabelAllocationFailure : errors::kLabelSet);
      return false;
    }
  }
  if (!lsp.path->is_bidirectional() || lsp.adjacency == nullptr) {
    release_way_back(lsp);
    return true;
  }
  std::optional<Label>& back = lsp.gmpls->upstream_label;
  if (back && !upstream_labels(lsp).contains(*back)) release_way_back(lsp);
  if (!back) back = pool.take(upstream_labels(lsp), lsp.session);
  if (back && lsp.gmpls->reverse_entry.state != Installed::State::refused) return true;
  fail(lsp,
       lsp.path->labels->upstream ? errors::kBadExplicitRoute : errors::kLabelAllocationFailure);
  return false;
}

// RFC 3473 3.1: an upstream label must forward from the moment that the Path is sent.
bool install_way_back(Lsp& lsp) {
  if (!lsp.gmpls || !lsp.gmpls->upstream_label) return true;
  if (lsp.keeps_inherited_entries() &&
      lsp.gmpls->reverse_entry.state == Installed::State::inherited)
    return true;
  const ipc::Forwarding forwarding = lsp.reverse_forwarding();
  if (forwarding.primary.kind == ipc::ActionKind::none) return true;
  lsp.core.installer.install(lsp.gmpls->reverse_entry,
                             {.label = *lsp.gmpls->upstream_label,
                              .forwarding = forwarding,
                              .memo = lsp.has_previous_hop() ? kReverseMemo : 0});
  return lsp.gmpls->reverse_entry.state == Installed::State::acknowledged;
}

namespace {

bool narrow(Lsp& lsp, Labels& acceptable, const std::optional<Label>& refused,
            const wire::Message& error) {
  const std::vector<wire::LabelSet>& sets = error.path.extensions->acceptable_labels;
  if (sets.empty() || !refused) return false;
  if (!Labels::of(sets).contains(*refused)) {
    acceptable = acceptable & Labels::of(sets);
    lsp.touch();
  }
  return true;
}

}  // namespace

bool retry_upstream_label(Lsp& lsp, const wire::Message& path_error) {
  return lsp.gmpls &&
         narrow(lsp, lsp.gmpls->acceptable_downstream, lsp.gmpls->upstream_label, path_error);
}

// A backup that merges here must do with its LSP's label, or go.
bool retry_label(Upstream& side, const wire::Message& resv_error) {
  Lsp& lsp = side.lsp;
  if (side.path != lsp.path && !side.path->wants_protection() && lsp.path->wants_protection() &&
      !resv_error.path.extensions->acceptable_labels.empty()) {
    reject(side, error_at(lsp, errors::kLabelSet));
    return true;
  }
  return lsp.gmpls && narrow(lsp, lsp.gmpls->acceptable_upstream, lsp.in_label, resv_error);
}

wire::AdminStatus status_for(config::AdminState state) {
  constexpr std::array kBits{0U, AdminStatus::kDown, AdminStatus::kTesting, AdminStatus::kDeleting};
  return {kBits[static_cast<size_t>(state)]};
}

config::AdminState state_of(const wire::AdminStatus& status) {
  using enum config::AdminState;
  return status.has(AdminStatus::kDeleting)  ? deleted
         : status.has(AdminStatus::kDown)    ? down
         : status.has(AdminStatus::kTesting) ? testing
                                             : up;
}

absl::Status request_admin_state(Lsp& lsp, config::AdminState state) {
  Core& core = lsp.core;
  const std::vector<IpAddress>& asked = lsp.path->extensions().notify;
  // A tail has its Resv to ask for a deletion with.
  const bool by_resv = lsp.is_tail() && state == config::AdminState::deleted;
  if (!lsp.gmpls || (asked.empty() && !by_resv)) {
    return absl::FailedPreconditionError(
        "its head-end takes no requests, which need GMPLS; give the command there");
  }
  if (state == config::AdminState::deleted)
    core.scheduler.by(lsp.gmpls->deletion,
                      core.scheduler.now() + core.local.node.rsvp.delete_timeout);
  lsp.touch();
  if (by_resv) return absl::OkStatus();
  wire::Notified request = notified_for(lsp.session, lsp.path->objects);
  request.admin_status = status_for(state);
  core.notifier.notify(asked.back(), {.node = core.local.id_like(lsp.session.endpoint)}, request);
  return absl::OkStatus();
}

}  // namespace swerve::rsvp
