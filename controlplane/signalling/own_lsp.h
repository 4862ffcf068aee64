// An LSP that starts at this router, for as long as its owner holds this object.
#pragma once

#include "controlplane/signalling/core.h"

namespace swerve::rsvp {

class OwnLsp {
 public:
  // `waiter` runs whenever the LSP may have changed.
  OwnLsp(Core& core, Timer& waiter, const wire::Session& session, PathState path,
         const TunnelHop* through = nullptr);
  OwnLsp(const OwnLsp&) = delete;
  ~OwnLsp();

  // Only for one that goes through a bypass, and to the same merge point.
  void update(PathState path, const TunnelHop& through);

  // Changes its Path in place.
  void amend(absl::FunctionRef<void(wire::Extensions&)> change);
  // What becomes of the packets that come back. They leave MPLS here unless it is set.
  void set_reverse_forwarding(const ipc::Forwarding& forwarding);
  ipc::Forwarding reverse_forwarding() const {
    return reverse_forwarding_ ? *reverse_forwarding_ : ipc::Forwarding{{ipc::ActionKind::lookup}};
  }
  // See Restart::adopt_at_head().
  void adopt(const ipc::Forwarding& forwarding, std::optional<Label> upstream_label);

  // For an owner that now knows better than the old entries do.
  void let_go_of_inherited();
  // Null once it has been refused here.
  const Lsp* lsp() const { return upstream_ != nullptr ? &upstream_->lsp : nullptr; }
  bool up() const { return !failed() && lsp()->reservation; }
  // It was refused, or it was up and is no longer.
  bool failed() const { return error_ || lsp() == nullptr || (was_up_ && !lsp()->reservation); }
  const std::optional<wire::ErrorSpec>& error() const { return error_; }
  std::string failure() const;
  // The SEROs that came with the error.
  const std::vector<wire::ExplicitRoute>& failed_segments() const { return failed_segments_; }
  std::vector<wire::ErrorSpec> take_notices() { return std::exchange(notices_, {}); }

  // It has failed in a segment, where it keeps its state.
  bool is_broken() const {
    return error_ && error_->error == wire::errors::kLocallyFailed && lsp() != nullptr &&
           lsp()->reservation;
  }
  // For a broken one. True if its recorded route says that it has been repaired or mended.
  bool recover();
  // Counts a request to keep off a link or a router as a failure.
  void yield_to_maintenance();

  void on_change();
  void on_error(const wire::ErrorSpec& error,
                const std::vector<wire::ExplicitRoute>& segments = {});
  void on_request(const IpAddress& router, const wire::AdminStatus& status);
  // The last change of status that another router has asked for.
  std::optional<std::pair<IpAddress, wire::AdminStatus>> take_request() {
    return std::exchange(request_, std::nullopt);
  }
  void on_removed() { upstream_ = nullptr; }

 private:
  std::optional<IpAddress> broken_at() const;

  Core& core_;
  Timer& waiter_;
  Upstream* upstream_ = nullptr;
  bool was_up_ = false;
  bool was_recorded_broken_ = false;
  std::unique_ptr<ipc::Forwarding> reverse_forwarding_;
  std::optional<wire::ErrorSpec> error_;
  std::vector<wire::ExplicitRoute> failed_segments_;
  std::vector<wire::ErrorSpec> notices_;
  std::optional<std::pair<IpAddress, wire::AdminStatus>> request_;
};

}  // namespace swerve::rsvp
