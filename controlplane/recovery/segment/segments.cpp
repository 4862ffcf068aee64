#include "controlplane/recovery/segment/segments.h"

#include "controlplane/recovery/segment/branch.h"
#include "controlplane/recovery/segment/merge.h"

namespace swerve::recovery {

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

bool protects(const wire::Extensions& recovery, const rsvp::Lsp& working) {
  return recovery.is_protecting() &&
         absl::c_linear_search(protected_by(recovery), name_of(working)) &&
         session_named(recovery, name_of(working)).value_or(working.session) == working.session;
}

bool is_active(const wire::Extensions& recovery) {
  const wire::Protection protection = recovery.recovery();
  return protection.type() <= wire::RecoveryType::rerouting
             ? !protection.has(wire::Protection::kSecondary)
             : protection.has(wire::Protection::kOperational);
}

void Segments::assign_roles(rsvp::Lsp& lsp) {
  rsvp::Gmpls& roles = *lsp.gmpls;
  const auto assign = [&]<typename Made>(auto& role, bool wanted, std::type_identity<Made>) {
    if (!wanted) role.reset();
    if (wanted && !role) role = std::make_unique<Made>(*this, lsp);
  };
  const bool takes_part = lsp.path->takes_part_in_recovery();
  assign(roles.terminus, takes_part && lsp.is_tail() && lsp.path->extensions().is_protecting(),
         std::type_identity<RecoveryTail>());
  assign(roles.merge, takes_part && lsp.has_previous_hop(), std::type_identity<Merge>());
  assign(roles.branch, takes_part && may_branch(lsp, asked_of(lsp)), std::type_identity<Branch>());
}

void Segments::on_selection(Label selector, const ipc::Selection& selection) {
  if (const auto found = selections.find(selector); found != selections.end())
    found->second->on_news(selection);
}

std::shared_ptr<SessionState> Segments::state_of_session(const wire::Session& session) {
  if (std::shared_ptr<SessionState> standing = session_states[session].lock()) return standing;
  std::shared_ptr<SessionState> fresh(new SessionState(identifiers),
                                      [this, session](SessionState* last) {
                                        session_states.erase(session);
                                        delete last;
                                      });
  session_states[session] = fresh;
  return fresh;
}

absl::Status Segments::command(const std::string& name, SwitchCommand command) {
  std::vector<Branch*> branches;
  core.lsps.for_each([&](rsvp::Lsp& lsp) {
    auto* branch = static_cast<Branch*>(lsp.branch());
    if (lsp.name() == name && branch != nullptr && branch->plan()) branches.push_back(branch);
  });
  if (branches.empty())
    return absl::NotFoundError("no segment of an LSP named '" + name +
                               "' starts at this router; give the command at its branch router");
  if (absl::Status status = branches.back()->check(command); !status.ok()) return status;
  for (Branch* branch : branches) branch->obey(command);
  core.journal.note(
      name, "switch command: " + std::string(kSwitchCommandNames[static_cast<size_t>(command)]));
  return absl::OkStatus();
}

}  // namespace swerve::recovery
