#include "controlplane/recovery/segment/binding.h"

namespace swerve::recovery {
namespace {

// RFC 4872 5.1: an end-to-end recovery LSP is in its working LSP's session. A 1:N group's is not.
bool is_protected_in_own_session(const rsvp::LspTable& lsps, const rsvp::Lsp& working) {
  const wire::RecoveryType type = working.path->extensions().recovery().type();
  if (type <= wire::RecoveryType::full_rerouting || working.path->extensions().is_protecting())
    return false;
  return type != wire::RecoveryType::extra_traffic ||
         absl::c_any_of(lsps.in(working.session), [](const auto& other) {
           return other->path->extensions().is_protecting();
         });
}

// The recovery LSP that this one replaces by make-before-break has been bound already.
std::optional<wire::Session> session_of_predecessor(const rsvp::LspTable& lsps,
                                                    const rsvp::Lsp& recovery,
                                                    const LspName& name) {
  for (const std::unique_ptr<rsvp::Lsp>& other : lsps.in(recovery.session)) {
    const RecoveryEnd* tail = other->find<RecoveryEnd>();
    if (tail != nullptr && tail->session_of(name)) return tail->session_of(name);
  }
  return std::nullopt;
}

}  // namespace

std::optional<wire::Session> find_working_session(const MergeTable& table,
                                                  const rsvp::Lsp& recovery, const LspName& name,
                                                  bool has_waited) {
  const wire::Extensions& asked = recovery.path->extensions();
  if (const auto named = rsvp::session_named(asked, name)) return named;
  if (name != name_of(recovery) && table.merges.contains({name, recovery.session}))
    return recovery.session;
  if (const auto known = session_of_predecessor(table.lsps, recovery, name)) return known;

  std::vector<const rsvp::Lsp*> candidates;
  for (auto merge = table.merges.lower_bound({name, std::nullopt});
       merge != table.merges.end() && merge->first.first == name; ++merge) {
    const rsvp::Lsp& working = *merge->second;
    if (&working != &recovery && !is_protected_in_own_session(table.lsps, working))
      candidates.push_back(&working);
  }
  const auto prefer = [&](const auto& fits) {
    if (absl::c_any_of(candidates, fits)) std::erase_if(candidates, std::not_fn(fits));
  };
  // After a restart, the old entry still leads where the binding did.
  prefer([&](const rsvp::Lsp* working) {
    const auto* ours = recovery.find<rsvp::Inherited>();
    const auto* theirs = working->find<rsvp::Inherited>();
    return ours != nullptr && theirs != nullptr &&
           ours->forwarding.primary == theirs->forwarding.primary;
  });
  // RFC 4873 4.2 and 4.3.1: the recovery LSP is a clone, and its branch router asks to be notified.
  const auto has_its_name = [&](const rsvp::Lsp* working) {
    return working->name() == recovery.name();
  };
  prefer(has_its_name);
  prefer([&](const rsvp::Lsp* working) {
    return absl::c_linear_search(working->path->extensions().notify, recovery.sender().address);
  });
  const auto differs = [&](const rsvp::Lsp* other) {
    return other->session != candidates[0]->session;
  };
  if (candidates.empty() || absl::c_any_of(candidates, differs)) return std::nullopt;
  const bool is_group = rsvp::protected_by(asked).size() > 1;
  return has_waited || is_group || has_its_name(candidates[0])
             ? std::optional(candidates[0]->session)
             : std::nullopt;
}

}  // namespace swerve::recovery
