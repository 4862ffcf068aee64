// What a recovery LSP's Path says. It is a clone of the working LSP's (RFC 4873 4.2).
#include "controlplane/recovery/segment/recovery_lsp.h"

namespace swerve::recovery {

using wire::Protection;

// The working LSP's request for fast reroute stays behind, since a segment is a backup already.
void RecoveryLsp::clone_into(rsvp::PathState& path) const {
  const rsvp::PathState& working = *members_.front()->lsp().path;
  path.opaque = working.opaque;
  path.link_flags_are_for_others = working.extensions().recovery().link_flags() == 0;
  if (path.is_generalized() == working.is_generalized())
    path.objects.label_request = working.objects.label_request;
  if (path.bandwidth() == working.bandwidth()) path.objects.tspec = working.objects.tspec;
}

// RFC 6780 5: a router that knows only the plain ASSOCIATION refuses the extended one.
bool RecoveryLsp::on_refusal(const wire::Error& error) {
  return error.code == wire::errors::kUnknownCtypeCode &&
         error.value >> 8 == static_cast<uint8_t>(wire::ObjectClass::association) &&
         std::exchange(names_sessions_, false);
}

// RFC 6780: an LSP ID may be the same in all of a head-end's tunnels. Only a Swerve head-end, whose
// LSP IDs differ, makes groups, so naming a few members keeps the Path within the MTU. In the
// working LSP's own session they are only for a Swerve tail, which revives a group by them, and
// learns that probes will come.
void RecoveryLsp::name_sessions(wire::Extensions& path) const {
  constexpr size_t kMostNamed = 4;
  path.session_associations.clear();
  const bool is_needed =
      !shares_session_with(members_.front()->lsp()) || switchover_.has_shortcut();
  if (!is_needed || !names_sessions_) return;
  for (const wire::Association& one :
       std::span(path.associations).first(std::min(path.associations.size(), kMostNamed))) {
    for (const Member* member : members_) {
      if (name_of(member->lsp()) == LspName{one.source, one.id})
        path.session_associations.push_back({one, member->lsp().session});
    }
  }
}

// RFC 4872 5.1 and 7.3. The members of a group that have one session have the fixed-filter style.
bool RecoveryLsp::shares_session_with(const rsvp::Lsp& working) const {
  return !working.has_previous_hop() && plan_.endpoint == working.session.endpoint &&
         (!group_ || (plan_.origin == SegmentPlan::Origin::end_to_end &&
                      !working.path->attribute().has(wire::SessionAttribute::kSharedExplicit)));
}

// RFC 4873 4.2.3: a group's has the status that all its members have. RFC 4872 13: where there is
// no extra traffic, the two lockouts are the same, and a Swerve router would take the O bit for a
// switch.
void RecoveryLsp::add_admin_status(wire::Extensions& path) const {
  const bool is_locked = is_under(SwitchCommand::lockout) ||
                         (is_locked_out() && plan_.selects() && switchover_.is_echoed());
  uint32_t common = UINT32_MAX;
  bool has_status = is_locked || path.admin_status;
  for (const Member* member : members_) {
    common &= member->lsp().path->extensions().admin().bits;
    has_status |= member->lsp().path->extensions().admin_status.has_value();
  }
  if (has_status)
    path.admin_status = {wire::AdminStatus::kReflect | common |
                         (is_locked ? wire::AdminStatus::kLockout : 0)};
}

// RFC 4872 14.1, and 13 B for the O bit of a lockout.
Protection RecoveryLsp::protection() const {
  const bool is_carrying = switchover_.signalled().has_value();
  const Protection idle = plan_.protection.with(Protection::kProtecting);
  if (plan_.type() <= wire::RecoveryType::rerouting)
    return idle.with(Protection::kNotifyOnly, false).with(Protection::kSecondary, !is_carrying);
  return idle
      .with(Protection::kNotifyOnly,
            idle.has(Protection::kNotifyOnly) || switchover_.has_shortcut())
      .with(Protection::kOperational, is_carrying || (is_under(SwitchCommand::lockout_normal) &&
                                                      is_up() && !switchover_.is_echoed()));
}

void RecoveryLsp::amend_path(wire::Extensions& path) const {
  const rsvp::Lsp& first = members_.front()->lsp();
  const wire::Extensions& working = first.path->extensions();
  const std::optional<LspName>& carried = switchover_.signalled();
  add_admin_status(path);
  path.associations.clear();
  if (plan_.origin == SegmentPlan::Origin::shared_backup) {
    path.backup = {working.backup->enterprise,
                   !carried,
                   wire::ExplicitRoute(plan_.stretch),
                   plan_.failures,
                   first.session,
                   first.sender()};
  } else {
    path.protection = protection();
    path.primary_routes.assign(path.protection->has(Protection::kSecondary) && plan_.shares ? 1 : 0,
                               wire::ExplicitRoute(plan_.stretch));
    if (carried)
      path.associations.push_back({wire::Association::kRecovery, carried->second, carried->first});
    for (const Member* member : members_) {
      const LspName name = name_of(member->lsp());
      if (name != carried)
        path.associations.push_back({wire::Association::kRecovery, name.second, name.first});
    }
    name_sessions(path);
  }
  // RFC 4873 3.2.2, unless the working LSP's own session does this. After a restart, a new ID might
  // be that of a tunnel which has not yet been told back.
  if (!group_ && !shares_session_with(first) && tunnel_->id()) {
    path.associations.push_back({wire::Association::kResourceSharing,
                                 members_.front()->session_state().sharing_id.take(),
                                 services_.runtime.local.id_like(plan_.merge)});
  }
  // RFC 4873 4.2: the other SEROs go along only where they branch from this LSP.
  path.secondary_routes.clear();
  for (const wire::ExplicitRoute& sero : working.secondary_routes) {
    const auto branches_at = [&](const config::PathHop& hop) {
      return &hop != &plan_.via.back() && !sero.empty() &&
             services_.database().same_node(sero.subobjects()[0].address(), hop.address);
    };
    if (absl::c_any_of(plan_.via, branches_at)) path.secondary_routes.push_back(sero);
  }
}

}  // namespace swerve::recovery
