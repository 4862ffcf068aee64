#include "controlplane/recovery/segment/revival.h"

#include "controlplane/signalling/merge.h"

namespace swerve::recovery {
namespace {

// The next hop tells back the Path that we sent. This takes out what we had added to it.
rsvp::PathState as_received(const rsvp::LocalNode& local, const rsvp::Lsp& recovery,
                            const rsvp::RecoveredPath& sent) {
  rsvp::PathState path{sent.objects, sent.opaque};
  if (std::optional<wire::RecordRoute>& route = path.objects.record_route)
    route = route->without_first(1);
  wire::Extensions& more = path.objects.extensions.edit();
  if (more.notify.size() > 1 && local.owns(more.notify.front()))
    more.notify.erase(more.notify.begin());
  more.notify.insert(more.notify.begin(), recovery.sender().address);
  more.recovery_label = more.suggested_label = std::nullopt;
  more.label_sets.clear();
  more.secondary_records.clear();
  return path;
}

// No router can tell a tail its Path, but the recovery LSP is a clone of that.
rsvp::PathState cloned_back(const Segments& segments, const rsvp::Lsp& recovery,
                            const LspName& name) {
  const wire::Extensions& asked = recovery.path->extensions();
  rsvp::PathState path{recovery.path->objects};
  path.objects.sender = {.address = name.first, .lsp_id = name.second};
  path.objects.attribute = recovery.path->attribute();
  if (protected_by(asked).size() > 1)
    path.objects.attribute->name =
        segments.reverse_traffic.name_before_restart(name.first, name.second);
  wire::Extensions& more = path.objects.extensions.edit() = {
      .notify = {recovery.sender().address, name.first}, .upstream_label = asked.upstream_label};
  if (asked.backup) {
    more.backup = {.enterprise = asked.backup->enterprise, .standby = false};
  } else {
    more.protection = wire::Protection::of({}, asked.recovery().type(), 0);
  }
  if (asked.admin_status) more.admin_status = {asked.admin().bits & ~wire::AdminStatus::kLockout};
  return path;
}

}  // namespace

std::optional<wire::Session> revive_working_lsp(Segments& segments, const rsvp::Lsp& recovery,
                                                const WorkingLsp& working) {
  rsvp::Core& core = segments.core;
  auto [name, session] = working;
  const ipc::Forwarding& old = recovery.inherited->forwarding;
  const wire::Sender sender{.address = name.first, .lsp_id = name.second};
  const std::optional<rsvp::RecoveredPath> sent =
      core.restart.claim_passing_path(sender, session, old.primary);
  // An end-to-end recovery LSP does not name its session, since that is its own.
  if (!sent && !session && recovery.session.extended_id == name.first &&
      recovery.sender().address == name.first &&
      protected_by(recovery.path->extensions()).size() == 1)
    session = recovery.session;
  if (sent) session = sent->session;
  if (!sent && (!session || !core.local.owns(session->endpoint))) return std::nullopt;

  const auto path = std::make_shared<const rsvp::PathState>(
      sent ? as_received(core.local, recovery, *sent) : cloned_back(segments, recovery, name));
  rsvp::Lsp* lsp =
      rsvp::lsp_for(core, *session, path, sent ? std::optional(sent->next_hop) : std::nullopt);
  if (lsp == nullptr || !lsp->upstreams.empty()) return std::nullopt;
  rsvp::Upstream& anchor = *rsvp::add_upstream(*lsp, path);
  anchor.anchor = anchor.cut_off = true;
  // A 1+1 selector is known by the working LSP's label, and keeps its choice only under that.
  if (old.selector != Label{}) core.restart.adopt_label(*lsp, old.selector);
  if (!sent) return session;
  if (!lsp->inherited) core.restart.adopt_at_head(*lsp, old, std::nullopt);
  if (const std::optional<Label> back = rsvp::PathState{sent->objects}.upstream_label())
    core.restart.adopt_reverse_label(*lsp, *back);
  return session;
}

}  // namespace swerve::recovery
