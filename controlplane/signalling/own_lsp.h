// An LSP that starts at this router, for as long as its owner holds this object.
#pragma once

#include <absl/functional/function_ref.h>

#include "controlplane/signalling/lsp_factory.h"
#include "controlplane/signalling/next_hop.h"

namespace swerve::rsvp {

// What it takes to start an LSP and to end it.
struct Originator {
  Runtime& runtime;
  const NextHops& next_hops;
  LspFactory& factory;
  Failures& failures;
  const Features& features;
};

class OwnLsp : private LspOwner {
 public:
  // `waiter` runs whenever the LSP may have changed.
  OwnLsp(const Originator& originator, Timer& waiter, const wire::Session& session, PathState path,
         const TunnelHop* tunnel_hop = nullptr);
  OwnLsp(const OwnLsp&) = delete;
  ~OwnLsp() override;

  // Only for an LSP that goes through a tunnel, and to the same router.
  void update(PathState path, const TunnelHop& tunnel_hop);
  // Changes the LSP's Path in place.
  void amend(absl::FunctionRef<void(PathState&)> change);

  // Null once the LSP has been refused here.
  Lsp* lsp() const { return upstream_ != nullptr ? &upstream_->lsp : nullptr; }
  bool up() const { return !failed() && lsp()->reservation; }
  // The LSP was refused, or it was up and is no longer.
  bool failed() const { return error_ || lsp() == nullptr || (was_up_ && !lsp()->reservation); }
  const std::optional<wire::ErrorSpec>& error() const { return error_; }
  std::string failure(const te::Database& database) const;
  const SecondaryRoutes& failed_segments() const { return failed_segments_; }
  std::vector<wire::ErrorSpec> take_notices() { return std::exchange(notices_, {}); }
  // The same, and any error that has left the reservation standing, which is then no failure.
  std::vector<wire::ErrorSpec> take_survivable_errors();
  // The LSP has failed at a router that keeps its state.
  bool is_broken() const {
    return error_ && error_->error == wire::errors::kLocallyFailed && lsp() != nullptr &&
           lsp()->reservation;
  }
  // For a broken LSP. True if it has been repaired or mended, and so is up again.
  bool recover();
  // Counts a request to keep off a link or a router as a failure, if the owner can do that.
  void yield_to_maintenance(absl::FunctionRef<bool(const wire::ErrorSpec&)> can_avoid);

 private:
  void on_change() override;
  void on_error(const wire::ErrorSpec& error, const SecondaryRoutes& routes) override;
  void on_removed() override { upstream_ = nullptr; }
  void wake() override { originator_.runtime.scheduler.soon(waiter_); }
  std::optional<wire::Error> start(const wire::Session& session, PathState path,
                                   const TunnelHop* tunnel_hop);

  const Originator& originator_;
  Timer& waiter_;
  Upstream* upstream_ = nullptr;
  bool was_up_ = false;
  bool was_recorded_broken_ = false;
  std::optional<wire::ErrorSpec> error_;
  SecondaryRoutes failed_segments_;
  std::vector<wire::ErrorSpec> notices_;
};

}  // namespace swerve::rsvp
