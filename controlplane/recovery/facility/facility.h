// Facility backup for one LSP at its point of local repair (RFC 4090 6.4).
#pragma once

#include "controlplane/recovery/facility/bypass_pool.h"

namespace swerve::recovery {

class FacilityProtector : public rsvp::Protector {
 public:
  FacilityProtector(rsvp::Lsp& lsp, BypassPool& pool);

  void update() override;
  config::ProtectionMethod method() const override { return config::ProtectionMethod::facility; }
  std::vector<IpAddress> backup_path() const override;

 private:
  // One way to protect the LSP.
  struct Option {
    BypassNeed need;
    size_t merge_hop = 0;  // among the routers downstream
    std::unique_ptr<Assignment> assignment;

    bool usable() const {
      return assignment && assignment->admitted && assignment->bypass->entrance() != nullptr;
    }
  };

  std::vector<rsvp::RecordedHop> routers_downstream() const;
  std::vector<Option> list_options(const Request& request,
                                   const std::vector<rsvp::RecordedHop>& routers);
  void assign(Option& option, Bandwidth bandwidth, const rsvp::RecordedHop& merge_point);
  const Option* choose(const Request& request, const std::vector<rsvp::RecordedHop>& routers);
  void signal_through(const Option& option, std::span<const rsvp::RecordedHop> skipped);

  rsvp::Lsp& lsp_;
  BypassPool& pool_;
  rsvp::Retry retry_;
  // The one in use, and the better ones that it waits for.
  std::vector<Option> options_;
  const Bypass* chosen_ = nullptr;

  // The Path through the bypass, while the LSP is on it.
  struct Signalling {
    IpAddress merge_point;
    rsvp::Time answer_by;
    rsvp::Timer timeout;
    rsvp::OwnLsp path;
  };
  std::unique_ptr<Signalling> signalling_;
  bool refused_ = false;
};

}  // namespace swerve::recovery
