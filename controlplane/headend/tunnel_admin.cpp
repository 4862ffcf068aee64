// A tunnel's administrative status, and its graceful deletion (RFC 3473 7).
#include <absl/strings/str_cat.h>

#include "controlplane/gmpls/gmpls_lsp.h"
#include "controlplane/headend/tunnel.h"

namespace swerve::headend {
namespace {

wire::AdminStatus status_in_resv(const rsvp::OwnLsp& own) {
  return own.up() ? own.lsp()->reservation->extensions->admin() : wire::AdminStatus();
}

}  // namespace

void Tunnel::set_admin(config::AdminState state) {
  if (state == admin_) return;
  if (!is_wanted()) {
    reason_.clear();
    retry_at_ = {};
  }
  admin_ = state;
  wake();
}

bool Tunnel::is_wanted() const {
  return admin_ != config::AdminState::deleted &&
         (admin_ != config::AdminState::down || spec_.generalized);
}

// A tail asks in its Resv (7.2), and any router in a Notify (7.3).
void Tunnel::follow_requests(Instance& instance) {
  std::optional<rsvp::GmplsLsp::AdminRequest> request;
  if (instance.gmpls() != nullptr) request.swap(instance.gmpls()->admin_request);
  const wire::AdminStatus answer = status_in_resv(instance.own);
  const bool asks = answer.has(wire::AdminStatus::kReflect);
  if (asks && instance.reflected != answer) request.emplace(spec_.request.to, answer);
  instance.reflected = asks ? std::optional(answer) : std::nullopt;
  if (!request || admin_ == config::AdminState::deleted ||
      rsvp::state_of(request->second) == admin_)
    return;
  admin_ = rsvp::state_of(request->second);
  const std::string text =
      absl::StrCat(std::string(config::kAdminStateNames[static_cast<size_t>(admin_)]),
                   " at the request of ", database().name_of(request->first));
  if (admin_ == config::AdminState::deleted) reason_ = text;
  note(text);
}

void Tunnel::show_admin_status(Instance& instance) const {
  if (!spec_.generalized && owner_ == nullptr) return;
  instance.own.amend([&](rsvp::PathState& path) {
    wire::Extensions& extensions = path.objects.extensions.edit();
    if (owner_ != nullptr) owner_->clone_into(path);
    if (owner_ != nullptr) owner_->amend_path(extensions);
    wire::AdminStatus status = rsvp::status_for(admin_);
    if (status.bits == 0 && (owner_ != nullptr || !extensions.admin_status)) return;
    if (!instance.reflected) status.bits |= wire::AdminStatus::kReflect;
    extensions.admin_status = status;
  });
}

// The tail of a bidirectional LSP moves the reverse traffic to the new LSP by itself, which it
// cannot do while it restarts. So the old LSP is deleted gracefully, if it still reaches the tail.
bool Tunnel::has_retired(Instance& old) const {
  const rsvp::Time now = runtime_.scheduler.now();
  const bool tail_may_need_it = !spec_.is_recovery && old.own.up() &&
                                old.own.lsp()->path->is_bidirectional() &&
                                !has_lost_reverse(*old.own.lsp());
  if (old.is_being_deleted)
    return !tail_may_need_it || now >= old.deadline ||
           status_in_resv(old.own).has(wire::AdminStatus::kDeleting);
  if (now < old.deadline || !tail_may_need_it) return now >= old.deadline;
  old.is_being_deleted = true;
  old.deadline = now + runtime_.settings().delete_timeout;
  old.own.amend([](rsvp::PathState& path) {
    wire::Extensions& extensions = path.objects.extensions.edit();
    extensions.admin_status = {extensions.admin().bits | wire::AdminStatus::kReflect |
                               wire::AdminStatus::kDeleting};
  });
  return false;
}

// 7.2.1 and 7.2.2: the PathTear waits until the tail has seen the deletion, or for the timeout.
void Tunnel::wind_down() {
  next_.reset();
  broken_.reset();
  retiring_.clear();
  repaired_since_.reset();
  runtime_.scheduler.soon(changed_);
  if (reason_.empty() || admin_ == config::AdminState::down)
    reason_ = admin_ == config::AdminState::down ? "administratively down" : "deleted by command";
  if (current_ && current_->own.up() && current_->own.lsp()->path->is_generalized()) {
    if (!delete_by_) delete_by_ = runtime_.scheduler.now() + runtime_.settings().delete_timeout;
    show_admin_status(*current_);
    if (runtime_.scheduler.now() < *delete_by_ &&
        !status_in_resv(current_->own).has(wire::AdminStatus::kDeleting))
      return runtime_.scheduler.by(work_, *delete_by_);
  }
  current_.reset();
}

}  // namespace swerve::headend
