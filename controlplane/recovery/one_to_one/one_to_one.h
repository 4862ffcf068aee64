// One-to-one backup for one LSP at its point of local repair (RFC 4090 6.3).
#pragma once

#include "controlplane/headend/recovery_method.h"
#include "controlplane/recovery/fast_reroute/request.h"
#include "controlplane/signalling/own_lsp.h"

namespace swerve::recovery {

class DetourProtector : public Protector {
 public:
  DetourProtector(rsvp::Lsp& lsp, rsvp::Pathfinder& pathfinder, const rsvp::Originator& originator);
  std::vector<IpAddress> backup_path() const override;

 private:
  struct Plan {
    bool node = false;
    bool guarantee = false;
    rsvp::Hops hops;  // up to the merge point
    size_t merge_hop = 0;

    bool better_than(const Plan& other) const {
      return std::pair(node, guarantee) > std::pair(other.node, other.guarantee);
    }
  };
  struct Detour {
    Plan plan;
    IpAddress sender;
    rsvp::Time answer_by;
    rsvp::OwnLsp own;
  };

  void protect() override;
  std::vector<rsvp::RecordedHop> routers_downstream() const;
  rsvp::PathRequest constraints() const;
  std::optional<Plan> make_plan(const std::vector<rsvp::RecordedHop>& routers,
                                bool avoids_reported_failures);
  void drop_if_failed(std::unique_ptr<Detour>& detour);
  void seek();
  void signal(Plan plan, const std::vector<rsvp::RecordedHop>& routers);
  void back_off();
  std::array<IpAddress, 2> senders() const;

  rsvp::Pathfinder& pathfinder_;
  const rsvp::Originator& originator_;
  Request request_;
  wire::ExplicitRoute protected_route_;
  rsvp::Timer wake_{[this] { lsp_.touch(); }};
  rsvp::Retry retry_;
  std::unique_ptr<Detour> current_;
  std::unique_ptr<Detour> next_;
  // In this round of attempts. A link that is full may still take a detour that reserves nothing.
  rsvp::Hops refused_links_;
  rsvp::Hops full_links_;
  rsvp::Time retry_at_{};
  unsigned rounds_ = 0;
  std::string reason_;
};

class OneToOne : public headend::RecoveryMethod {
 public:
  OneToOne(rsvp::Pathfinder& pathfinder, const rsvp::Originator& originator)
      : pathfinder_(pathfinder), originator_(originator) {}

  void extend(rsvp::Lsp& lsp) override {
    attach_if<DetourProtector>(Protector::is_wanted(lsp, config::ProtectionMethod::one_to_one), lsp,
                               pathfinder_, originator_);
  }

 private:
  rsvp::Pathfinder& pathfinder_;
  const rsvp::Originator& originator_;
};

}  // namespace swerve::recovery
