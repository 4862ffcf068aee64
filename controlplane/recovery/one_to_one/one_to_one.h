// One-to-one backup for one LSP at its point of local repair (RFC 4090 6.3).
#pragma once

#include "controlplane/recovery/request.h"
#include "controlplane/signalling/own_lsp.h"

namespace swerve::recovery {

class DetourProtector : public rsvp::Protector {
 public:
  explicit DetourProtector(rsvp::Lsp& lsp);

  void update() override;
  config::ProtectionMethod method() const override { return config::ProtectionMethod::one_to_one; }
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

  std::vector<rsvp::RecordedHop> routers_downstream() const;
  rsvp::PathRequest constraints() const;
  std::optional<Plan> make_plan(const std::vector<rsvp::RecordedHop>& routers,
                                bool avoids_reported_failures);
  void drop_if_failed(std::unique_ptr<Detour>& detour);
  void seek();
  void signal(Plan plan, const std::vector<rsvp::RecordedHop>& routers);
  void back_off();
  std::array<IpAddress, 2> senders() const;

  rsvp::Lsp& lsp_;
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

}  // namespace swerve::recovery
