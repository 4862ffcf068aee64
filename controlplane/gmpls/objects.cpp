#include "controlplane/gmpls/objects.h"

namespace swerve::rsvp {

using wire::AdminStatus;
using wire::RecoveryType;

bool takes_part_in_recovery(const PathState& path) {
  if (!path.objects.extensions.was_edited()) return false;
  const wire::Extensions& more = path.extensions();
  const wire::Protection protection = more.recovery();
  // A bypass that shares its bandwidth names a route, but no LSP.
  return protection.type() > RecoveryType::full_rerouting ||
         protection.segment_type() != RecoveryType::none || more.is_protecting() ||
         !more.secondary_routes.empty() || (more.backup && !more.backup->active_route) ||
         more.notify.size() > 1 ||
         (protection.extended && more.notify.size() == 1 &&
          more.notify[0] != path.objects.sender->address);
}

// Each branch router puts a Notify Request on top, and its merge router takes that off.
bool is_in_segment(const PathState& path) {
  const std::vector<IpAddress>& asked = path.extensions().notify;
  const bool end_to_end = path.extensions().recovery().type() > RecoveryType::full_rerouting &&
                          !path.extensions().is_protecting();
  // RFC 4873 4.3.1 only recommends that request, so other signs count too.
  const bool has_other_sign = !path.extensions().is_protecting() &&
                              (path.extensions().recovery().has(wire::Protection::kInPlace) ||
                               (asked.empty() && !path.extensions().secondary_routes.empty()));
  return end_to_end || has_other_sign || asked.size() > 1 ||
         (asked.size() == 1 && asked[0] != path.objects.sender->address &&
          takes_part_in_recovery(path));
}

// RFC 3473 2.5, 4.4 and 10.2
Conventions conventions_for(const PathState& path) {
  return {.label_on_path = path.is_generalized() || path.is_bidirectional() ||
                           !path.extensions().label_sets.empty() || takes_part_in_recovery(path),
          .hop_by_hop = path.is_generalized(),
          .errors_remove_state = path.is_generalized(),
          .may_turn_back = may_be_rerouted(path)};
}

bool has_association(const wire::Extensions& objects, uint16_t type) {
  return absl::c_any_of(objects.associations,
                        [&](const wire::Association& one) { return one.type == type; });
}

config::ProtectionMethod segment_method_of(const PathState& path) {
  using enum config::ProtectionMethod;
  const wire::Extensions& asked = path.extensions();
  if (asked.backup) return takes_part_in_recovery(path) ? shared_backup : none;
  RecoveryType type = std::max(asked.recovery().type(), asked.recovery().segment_type());
  for (const wire::ExplicitRoute& route : asked.secondary_routes) {
    for (const wire::Subobject& hop : route.subobjects()) {
      if (hop.kind == wire::Subobject::Kind::protection && type == RecoveryType::none)
        type = hop.protection().type();
    }
  }
  const bool shares = asked.is_protecting()
                          ? !asked.primary_routes.empty()
                          : has_association(asked, wire::Association::kResourceSharing);
  switch (type) {
    case RecoveryType::full_rerouting:
      return full_reroute;
    case RecoveryType::rerouting:
      return shares ? shared_mesh : reroute;
    case RecoveryType::extra_traffic:
      return extra_traffic;
    case RecoveryType::one_plus_one:
      return one_plus_one;
    case RecoveryType::one_plus_one_bidirectional:
      return one_plus_one_bidirectional;
    default:
      return none;
  }
}

std::vector<LspName> protected_by(const wire::Extensions& recovery) {
  if (recovery.backup && recovery.backup->active_sender)
    return {{recovery.backup->active_sender->address, recovery.backup->active_sender->lsp_id}};
  std::vector<LspName> names;
  for (const wire::Association& one : recovery.associations) {
    if (one.type == wire::Association::kRecovery) names.emplace_back(one.source, one.id);
  }
  return names;
}

std::optional<wire::Session> session_named(const wire::Extensions& recovery,
                                           const LspName& working) {
  if (recovery.backup && recovery.backup->active_sender) return recovery.backup->active_session;
  for (const auto& [association, session] : recovery.session_associations) {
    if (association ==
        wire::Association{wire::Association::kRecovery, working.second, working.first})
      return session;
  }
  return std::nullopt;
}

bool protects(const wire::Extensions& recovery, const Lsp& working) {
  return recovery.is_protecting() &&
         absl::c_linear_search(protected_by(recovery), name_of(working)) &&
         session_named(recovery, name_of(working)).value_or(working.session) == working.session;
}

bool is_active(const wire::Extensions& recovery) {
  const wire::Protection protection = recovery.recovery();
  return protection.type() <= RecoveryType::rerouting
             ? !protection.has(wire::Protection::kSecondary)
             : protection.has(wire::Protection::kOperational);
}

AdminStatus status_for(config::AdminState state) {
  constexpr std::array kBits{0U, AdminStatus::kDown, AdminStatus::kTesting, AdminStatus::kDeleting};
  return {kBits[static_cast<size_t>(state)]};
}

config::AdminState state_of(const AdminStatus& status) {
  using enum config::AdminState;
  return status.has(AdminStatus::kDeleting)  ? deleted
         : status.has(AdminStatus::kDown)    ? down
         : status.has(AdminStatus::kTesting) ? testing
                                             : up;
}

}  // namespace swerve::rsvp
