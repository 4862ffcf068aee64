#include "controlplane/signalling/own_lsp.h"

#include <absl/strings/str_cat.h>

#include "controlplane/signalling/failure.h"
#include "controlplane/signalling/merge.h"
#include "controlplane/signalling/next_hop.h"

namespace swerve::rsvp {
namespace {

constexpr size_t kMostNoticesKept = 16;

}  // namespace

OwnLsp::OwnLsp(Core& core, Timer& waiter, const wire::Session& session, PathState path,
               const TunnelHop* through)
    : core_(core), waiter_(waiter) {
  const auto refuse = [&](const wire::Error& error) {
    on_error({.node = core.local.id_like(session.endpoint), .error = error});
  };
  std::optional<Neighbor> next_hop;
  if (const std::optional<wire::Error> error = take_explicit_labels(core, path)) {
    refuse(*error);
    return;
  }
  if (through == nullptr) {
    const std::variant<Neighbor, wire::Error> next = choose_next_hop(core, session, {}, path);
    if (const auto* error = std::get_if<wire::Error>(&next)) {
      refuse(*error);
      return;
    }
    next_hop = std::get<Neighbor>(next);
  }
  const auto shared = std::make_shared<const PathState>(std::move(path));
  Lsp* lsp = lsp_for(core, session, shared, next_hop, through);
  upstream_ = lsp != nullptr ? add_upstream(*lsp, shared) : nullptr;
  if (upstream_ == nullptr) {
    refuse(wire::errors::kStateLimit);
    return;
  }
  upstream_->owner = this;
  if (through != nullptr) *lsp->through = *through;
}

OwnLsp::~OwnLsp() {
  if (upstream_ != nullptr) remove_upstream(*upstream_);
}

void OwnLsp::update(PathState path, const TunnelHop& through) {
  if (upstream_ == nullptr || (path == *upstream_->path && through == *lsp()->through)) return;
  upstream_->path = std::make_shared<const PathState>(std::move(path));
  *upstream_->lsp.through = through;
  upstream_->lsp.touch();
}

void OwnLsp::amend(absl::FunctionRef<void(wire::Extensions&)> change) {
  if (upstream_ == nullptr) return;
  wire::Extensions extensions = upstream_->path->extensions();
  change(extensions);
  if (extensions == upstream_->path->extensions()) return;
  const auto path = std::make_shared<PathState>(*upstream_->path);
  path->objects.extensions.edit() = std::move(extensions);
  upstream_->path = path;
  upstream_->lsp.touch();
}

void OwnLsp::set_reverse_forwarding(const ipc::Forwarding& forwarding) {
  if (upstream_ == nullptr || forwarding == reverse_forwarding()) return;
  reverse_forwarding_ = std::make_unique<ipc::Forwarding>(forwarding);
  upstream_->lsp.touch();
}

void OwnLsp::adopt(const ipc::Forwarding& forwarding, std::optional<Label> upstream_label) {
  if (upstream_ != nullptr) core_.restart.adopt_at_head(upstream_->lsp, forwarding, upstream_label);
}

void OwnLsp::let_go_of_inherited() {
  if (!up() || !lsp()->inherited || lsp()->branch() != nullptr) return;
  upstream_->lsp.inherited.reset();
  upstream_->lsp.touch();
}

void OwnLsp::on_request(const IpAddress& router, const wire::AdminStatus& status) {
  request_.emplace(router, status);
  core_.scheduler.soon(waiter_);
}

std::string OwnLsp::failure() const {
  if (!error_) return "the reservation was torn down or timed out";
  if (error_->error == wire::errors::kConfirmation)
    return "deleted by " + core_.name_of(error_->node);
  return absl::StrCat("at ", core_.name_of(error_->node), ": ", error_->error.to_string());
}

void OwnLsp::yield_to_maintenance() {
  for (const wire::ErrorSpec& notice : notices_) {
    if (!error_ && notice.error.is_maintenance()) error_ = notice;
  }
}

std::optional<IpAddress> OwnLsp::broken_at() const {
  if (!lsp()->path->takes_part_in_recovery()) return std::nullopt;
  if (lsp()->repair && lsp()->repair->broken) return core_.local.id_like(lsp()->session.endpoint);
  const wire::RecordRoute* route = lsp()->route_onward();
  for (const wire::Subobject& hop :
       route != nullptr ? route->subobjects() : std::vector<wire::Subobject>()) {
    if (hop.is_broken()) return hop.address();
  }
  return std::nullopt;
}

// A Notify overtakes the recorded route, so that must have shown the failure first.
bool OwnLsp::recover() {
  if (!was_recorded_broken_ || broken_at()) return false;
  was_recorded_broken_ = false;
  error_.reset();
  return true;
}

void OwnLsp::on_change() {
  was_up_ |= lsp()->reservation != nullptr;
  if (const std::optional<IpAddress> router = broken_at()) {
    was_recorded_broken_ = true;
    on_error({.node = *router, .error = wire::errors::kLocallyFailed});
  }
  core_.scheduler.soon(waiter_);
}

void OwnLsp::on_error(const wire::ErrorSpec& error,
                      const std::vector<wire::ExplicitRoute>& segments) {
  // A failure that gets this far is one that no segment could repair.
  if (error.is_fatal() || error.error == wire::errors::kLocallyFailed) {
    if (!error_) failed_segments_ = segments;
    if (!error_) error_ = error;
  } else if (notices_.size() < kMostNoticesKept && (notices_.empty() || notices_.back() != error)) {
    notices_.push_back(error);
  }
  core_.scheduler.soon(waiter_);
}

}  // namespace swerve::rsvp
