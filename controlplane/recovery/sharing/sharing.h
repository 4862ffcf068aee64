// Bandwidth that LSPs share beyond their own sessions: by a resource-sharing ASSOCIATION (RFC 4873
// 3.2.2), and between backups that no one failure needs together (RFC 4872 9, and shared backups).
#pragma once

#include "controlplane/headend/recovery_method.h"

namespace swerve::recovery {

class SharedBandwidth : public headend::RecoveryMethod {
 public:
  explicit SharedBandwidth(te::DatabaseRef database) : database_(database) {}

  std::optional<wire::Error> amend_bandwidth_request(rsvp::Lsp& lsp, const rsvp::Upstream& side,
                                                     const rsvp::PathState& path,
                                                     rsvp::BandwidthRequest& request) override;

 private:
  class Associate;

  void join_associates(rsvp::Lsp& lsp, const rsvp::PathState& path);
  std::shared_ptr<const te::Exposure> exposure_of(const rsvp::Lsp& lsp,
                                                  const rsvp::PathState& path) const;

  te::DatabaseRef database_;
  std::map<wire::Association, std::vector<rsvp::Lsp*>> associates_;
};

}  // namespace swerve::recovery
