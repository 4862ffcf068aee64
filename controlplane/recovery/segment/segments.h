// Segment recovery at one router (RFC 4872, RFC 4873, and shared backups): it gives LSPs their
// roles, and lets the roles find each other.
//
// A Branch watches its stretch of a working LSP. Its RecoveryLsp keeps the recovery LSP up, and
// switches by changing that LSP's Path. The RecoveryTail at the far end connects it to the working
// LSP there, whose Merge keeps that LSP alive, and says so in the Resv. Only then does the traffic
// move.
#pragma once

#include "controlplane/recovery/segment/merge_table.h"
#include "controlplane/recovery/segment/recovery_lsp.h"

namespace swerve::recovery {

class Segments : public headend::RecoveryMethod {
 public:
  Segments(const headend::TunnelServices& tunnels, const headend::FeedServices& feeds,
           const headend::Feeds& reverse_traffic, rsvp::LabelPool& labels, rsvp::Notifier& notifier)
      : monitors_{labels, feeds.installer},
        branches_{tunnels, notifier, monitors_, headend::Feeds(feeds)},
        merges_{tunnels.pathfinder, feeds.lsps, tunnels.originator, tunnels.restart,
                notifier,           monitors_,  reverse_traffic} {}

  // head_end.cpp
  void amend_request(const config::Protection& protection,
                     rsvp::PathRequest& request) const override;
  void ask_in_path(const headend::TunnelSpec& spec, uint16_t tunnel_id,
                   wire::PathObjects& path) const override;
  // fallback.cpp
  void add_fallbacks(const headend::TunnelSpec& spec, bool may_leave_path,
                     std::vector<rsvp::PathRequest>& requests) const override;

  void extend(rsvp::Lsp& lsp) override;
  bool outlives_previous_hop(const rsvp::Upstream& side) const override {
    return rsvp::is_in_segment(*side.path);
  }
  void add_identity(const wire::Extensions& of_lsp, wire::Message& message) const override;
  bool shorten(wire::Message& message) const override;
  void configure(const config::Node& node) override {
    branches_.extra_traffic.configure(node.extra_traffic);
  }
  void on_dataplane_event(const ipc::Event& event) override;

  // For the segments that start here, of the LSPs with this name.
  absl::Status command(const std::string& name, SwitchCommand command);

 private:
  Monitors monitors_;
  Branches branches_;
  MergeTable merges_;
};

}  // namespace swerve::recovery
