#include "controlplane/signalling/own_lsp.h"

#include <absl/strings/str_cat.h>

namespace swerve::rsvp {

OwnLsp::OwnLsp(const Originator& originator, Timer& waiter, const wire::Session& session,
               PathState path, const TunnelHop* tunnel_hop)
    : originator_(originator), waiter_(waiter) {
  if (const std::optional<wire::Error> error = start(session, std::move(path), tunnel_hop))
    OwnLsp::on_error({.node = originator.runtime.local.id_like(session.endpoint), .error = *error},
                     {});
}

std::optional<wire::Error> OwnLsp::start(const wire::Session& session, PathState path,
                                         const TunnelHop* tunnel_hop) {
  if (const auto error = originator_.features.first(&Feature::read_path, path)) return error;
  std::optional<Neighbor> next_hop;
  if (tunnel_hop == nullptr) {
    const std::variant<Neighbor, wire::Error> next =
        originator_.next_hops.choose(session, {}, path);
    if (const auto* error = std::get_if<wire::Error>(&next)) return *error;
    next_hop = std::get<Neighbor>(next);
  }
  const auto shared = std::make_shared<const PathState>(std::move(path));
  Lsp* lsp = originator_.factory.lsp_for(session, shared, next_hop, tunnel_hop);
  upstream_ = lsp != nullptr ? lsp->add_upstream(shared, Upstream::State::owned) : nullptr;
  if (upstream_ == nullptr) return wire::errors::kStateLimit;
  upstream_->owner = this;
  if (tunnel_hop != nullptr) *lsp->tunnel_hop = *tunnel_hop;
  return std::nullopt;
}

OwnLsp::~OwnLsp() {
  if (upstream_ != nullptr) originator_.failures.remove_upstream(*upstream_);
}

void OwnLsp::update(PathState path, const TunnelHop& tunnel_hop) {
  if (upstream_ == nullptr || originator_.features.first(&Feature::read_path, path)) return;
  if (path == *upstream_->path && tunnel_hop == *lsp()->tunnel_hop) return;
  upstream_->path = std::make_shared<const PathState>(std::move(path));
  *lsp()->tunnel_hop = tunnel_hop;
  lsp()->touch();
}

void OwnLsp::amend(absl::FunctionRef<void(PathState&)> change) {
  if (upstream_ == nullptr) return;
  PathState path = *upstream_->path;
  change(path);
  if (path == *upstream_->path) return;
  upstream_->path = std::make_shared<const PathState>(std::move(path));
  lsp()->touch();
}

std::string OwnLsp::failure(const te::Database& database) const {
  if (!error_) return "the reservation was torn down or timed out";
  if (error_->error == wire::errors::kConfirmation)
    return "deleted by " + database.name_of(error_->node);
  return absl::StrCat("at ", database.name_of(error_->node), ": ", error_->error.to_string());
}

void OwnLsp::yield_to_maintenance(absl::FunctionRef<bool(const wire::ErrorSpec&)> can_avoid) {
  for (const wire::ErrorSpec& notice : notices_) {
    if (!error_ && notice.error.is_maintenance() && can_avoid(notice)) error_ = notice;
  }
}

std::vector<wire::ErrorSpec> OwnLsp::take_survivable_errors() {
  if (error_ && !error_->state_removed() && lsp() != nullptr && lsp()->reservation)
    notices_.push_back(*std::exchange(error_, std::nullopt));
  return take_notices();
}

// An error overtakes the recorded route, so that must have shown the failure first.
bool OwnLsp::recover() {
  if (!was_recorded_broken_ || lsp()->first(&LspExtension::broken_at)) return false;
  was_recorded_broken_ = false;
  error_.reset();
  return true;
}

void OwnLsp::on_change() {
  was_up_ |= lsp()->reservation != nullptr;
  if (const std::optional<IpAddress> router = lsp()->first(&LspExtension::broken_at)) {
    was_recorded_broken_ = true;
    on_error({.node = *router, .error = wire::errors::kLocallyFailed}, {});
  }
  wake();
}

// A failure that gets this far is one that no extension could repair.
void OwnLsp::on_error(const wire::ErrorSpec& error, const SecondaryRoutes& routes) {
  constexpr size_t kMostNoticesKept = 16;
  if (error.is_fatal() || error.error == wire::errors::kLocallyFailed) {
    if (!error_) failed_segments_ = routes;
    if (!error_) error_ = error;
  } else if (notices_.size() < kMostNoticesKept && (notices_.empty() || notices_.back() != error)) {
    notices_.push_back(error);
  }
  OwnLsp::wake();
}

}  // namespace swerve::rsvp
