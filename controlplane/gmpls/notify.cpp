// Receives a Notify, and decides when one is sent (RFC 3473 4.3 and 7.3).
#include <absl/strings/str_cat.h>

#include "controlplane/gmpls/gmpls.h"

namespace swerve::rsvp {
namespace {

// A Notify that was sent again may come after the one that outdates it.
bool is_stale(GmplsLsp& lsp, const Incoming& notify) {
  const std::optional<wire::MessageId>& id = notify.message.message_id;
  if (!id) return false;
  if (lsp.last_notify.size() >= config::kMaxPathHops) lsp.last_notify.clear();
  const auto [last, fresh] = lsp.last_notify.emplace(notify.sender(), *id);
  if (!fresh && last->second.epoch == id->epoch &&
      static_cast<int32_t>(last->second.id - id->id) >= 0)
    return true;
  last->second = *id;
  return false;
}

}  // namespace

bool Gmpls::receive(const Incoming& incoming) {
  if (incoming.message.header.type != wire::MessageType::notify) return false;
  for (const wire::Notified& notified : incoming.message.notified) on_notify(incoming, notified);
  return true;
}

// Only a router that has asked for a Notify acts on one.
void Gmpls::on_notify(const Incoming& incoming, const wire::Notified& notified) {
  const wire::ErrorSpec& spec = *incoming.message.error;
  const auto lsps = services_.lsps.in(notified.session);
  const auto found = absl::c_find_if(lsps, [&](const std::unique_ptr<Lsp>& lsp) {
    return lsp->sender() == notified.sender && lsp->find<GmplsLsp>() != nullptr &&
           !lsp->upstreams.empty();
  });
  if (found == lsps.end()) return runtime_.journal.count(Discard::no_state);
  Lsp& lsp = **found;
  LspOwner* owner = lsp.main_side().owner;
  if (is_stale(gmpls_of(lsp), incoming)) {
    runtime_.journal.count(Discard::out_of_order);
  } else if (lsp.first(&LspExtension::on_notify, notified, incoming)) {
    return;
  } else if (owner != nullptr && notified.admin_status &&
             spec.error.code != wire::errors::kNotifyCode) {
    gmpls_of(lsp).admin_request.emplace(spec.node, *notified.admin_status);
    owner->wake();
  } else if (owner != nullptr) {
    services_.failures.on_path_error(lsp, spec.with_state_removed(false));

  } else if (lsp.is_tail()) {
    lsp.note(absl::StrCat(database_->name_of(spec.node), " reports: ", spec.error.to_string()));
  } else {
    runtime_.journal.count(Discard::no_state);
  }
}

// The first hop is given where the IP routes may still lead over the link that has failed.
void Gmpls::on_error_sent(const wire::Extensions& received, const wire::ErrorSpec& error,
                          const wire::Notified& lsp, const Neighbor& first_hop) {
  if (!received.notify.empty()) notifier_.notify(received.notify.front(), error, lsp, first_hop);
}

// Where other traffic joins the LSP, the routers downstream have lost nothing yet.
void Gmpls::on_previous_hop_lost(const Upstream& side) {
  const auto is_anchor = [](const auto& other) { return other->state == Upstream::State::anchor; };
  if (absl::c_none_of(side.lsp.upstreams, is_anchor))
    notifier_.report_downstream(side.lsp, wire::errors::kLocallyFailed);
}

absl::Status Gmpls::request_admin_state(const std::string& name, config::AdminState state) {
  std::vector<Lsp*> named;
  services_.lsps.for_each([&](Lsp& lsp) {
    if (lsp.name() == name && lsp.has_previous_hop()) named.push_back(&lsp);
  });
  if (named.empty()) return absl::NotFoundError("this router has no LSP named '" + name + "'");
  // The name means a recovery LSP only at a router that has nothing else of that name.
  const auto is_recovery = [](const Lsp* lsp) { return lsp->path->extensions().is_protecting(); };
  if (!absl::c_all_of(named, is_recovery)) std::erase_if(named, is_recovery);
  if (named.front()->session.extended_id != named.back()->session.extended_id)
    return absl::FailedPreconditionError(
        "several head-ends have an LSP of that name; give the command at one of them");
  absl::Status status;
  for (Lsp* lsp : named) status.Update(request_admin_state(*lsp, state));
  return status;
}

absl::Status Gmpls::request_admin_state(Lsp& lsp, config::AdminState state) {
  const std::vector<IpAddress>& asked = lsp.path->extensions().notify;
  // A tail has its Resv to ask for a deletion with.
  const bool by_resv = lsp.is_tail() && state == config::AdminState::deleted;
  if (lsp.find<GmplsLsp>() == nullptr || (asked.empty() && !by_resv))
    return absl::FailedPreconditionError(
        "its head-end takes no requests, which need GMPLS; give the command there");
  if (state == config::AdminState::deleted) gmpls_of(lsp).await_deletion();
  lsp.touch();
  if (by_resv) return absl::OkStatus();
  wire::Notified request = notified_for(lsp.session, lsp.path->objects);
  request.admin_status = status_for(state);
  notifier_.notify(asked.back(), {.node = lsp.own_id()}, request);
  return absl::OkStatus();
}

}  // namespace swerve::rsvp
