// Keeps an LSP up between this router and another: finds it a path, tries again when it fails, and
// moves it by make-before-break (RFC 3209 4.6.4). Configured LSPs and bypasses are both tunnels.
#pragma once

#include <list>

#include "controlplane/headend/tunnel_spec.h"
#include "controlplane/signalling/own_lsp.h"

namespace swerve::headend {

class Tunnel {
 public:
  // `changed` runs whenever the tunnel may have changed.
  Tunnel(rsvp::Core& core, Identifiers& identifiers, TunnelSpec spec, rsvp::Timer& changed);

  void change(TunnelSpec spec);
  void reoptimize();
  // A GMPLS LSP that is down keeps its path, and is deleted gracefully. Any other is torn down.
  void set_admin(config::AdminState state);
  config::AdminState admin() const { return admin_; }
  void wake() { core_.scheduler.soon(work_); }
  // See OwnLsp::set_reverse_forwarding().
  void set_reverse_forwarding(const ipc::Forwarding& forwarding);

  // A recovery LSP that is repairing traffic stays, even if no path meets its spec.
  void set_in_use(bool in_use) { in_use_ = in_use; }
  // See OwnLsp::let_go_of_inherited().
  void let_go_of_inherited() {
    if (current_) current_->own.let_go_of_inherited();
  }
  // What an owner says beyond the spec. It changes the LSPs in place, at the next wake().
  struct Owner {
    std::function<void(wire::Extensions&)> amend_path;
    // After a restart: whether this is the Path that the tunnel had, and the news that it was.
    std::function<bool(const wire::Extensions&)> recognises;
    std::function<void(const wire::Extensions&)> adopted;
  };
  void serve(Owner owner) { owner_ = std::make_unique<Owner>(std::move(owner)); }

  const TunnelSpec& spec() const { return spec_; }
  // None while it waits to hear, after a restart, which it had.
  std::optional<uint16_t> id() const {
    return id_.value() && spec_.tunnel_id ? spec_.tunnel_id : id_.value();
  }
  // The LSP that is to carry the traffic, or null.
  const rsvp::Lsp* carrier() const {
    return current_ && current_->own.up() ? current_->own.lsp() : nullptr;
  }
  // That, or else the one that is being signalled.
  const rsvp::Lsp* latest() const;
  const rsvp::Hops& path() const;
  // It has tried every path that it knows for its present spec.
  bool stuck() const { return stuck_; }
  bool signalling() const { return next_ != nullptr || !id(); }
  bool repaired() const { return repaired_since_.has_value(); }
  // Why it is down, or cannot do what it should.
  const std::string& reason() const { return reason_; }
  const std::vector<wire::ExplicitRoute>& failed_segments() const { return failed_segments_; }

 private:
  struct Instance {
    Instance(Tunnel& tunnel, rsvp::Hops hops, const rsvp::PathState& state);
    ~Instance() { identifiers.release_lsp_id(lsp_id); }

    Identifiers& identifiers;
    const uint16_t lsp_id;
    const rsvp::Hops path;
    rsvp::OwnLsp own;
    rsvp::Time deadline;  // for its setup, and later for its teardown
    bool outdated = false;
    bool is_fallback = false;  // it is not on a path that the spec asks for
    // What an adopted one had asked for. Its spec may be on its way back to that.
    std::unique_ptr<wire::PathObjects> adopted;
    std::unique_ptr<rsvp::Pathfinder::Booking> booking;
    std::optional<wire::AdminStatus> reflected;  // what its tail has asked for
  };

  // tunnel_restart.cpp
  bool take_up();
  void adopt(const rsvp::RecoveredPath& old, const ipc::Entry* entry);
  void resume_on_backup(const ipc::Entry& entry);
  void judge_adopted(Instance& instance);
  // tunnel_admin.cpp
  void follow_requests(Instance& instance);
  void show_admin_status(Instance& instance) const;
  bool is_wanted() const;
  void wind_down();

  void work();
  rsvp::PathState state_for(uint16_t lsp_id, const rsvp::Hops& hops) const;
  bool is_on_recovery() const;
  void watch_current();
  void watch_repairs();
  void watch_next();
  void learn_from(const Instance& failed);
  void back_off();
  bool must_move() const;
  void seek_path();
  absl::StatusOr<rsvp::Hops> compute(rsvp::PathRequest request, bool probing) const;
  absl::StatusOr<rsvp::Hops> compute_fallback(bool may_probe) const;
  bool has_cause_to_move() const;
  bool lacks_reverse() const;
  void watch_broken();
  void schedule();
  void note(const std::string& text) const;

  rsvp::Core& core_;
  Identifiers& identifiers_;
  TunnelId id_;
  TunnelSpec spec_;
  rsvp::Timer& changed_;
  rsvp::Timer work_{[this] { work(); }};
  rsvp::Retry retry_;

  std::unique_ptr<Instance> current_;
  std::unique_ptr<Instance> next_;
  std::unique_ptr<Instance> broken_;  // a group's member, which waits for the shared recovery LSP
  std::list<std::unique_ptr<Instance>> retiring_;

  rsvp::Hops refused_links_;   // in this round of attempts
  rsvp::Hops links_to_leave_;  // of the current LSP
  std::optional<rsvp::Time> repaired_since_;
  rsvp::Time retry_at_{};
  rsvp::Time reoptimize_at_ = rsvp::Time::max();
  unsigned rounds_ = 0;
  std::optional<rsvp::Time> evicted_until_;
  bool optimizing_ = false;
  bool stuck_ = false;
  bool has_been_up_ = false;
  bool in_use_ = false;
  config::AdminState admin_ = config::AdminState::up;
  std::optional<rsvp::Time> delete_by_;
  std::unique_ptr<Owner> owner_;
  std::unique_ptr<ipc::Forwarding> reverse_forwarding_;
  std::string reason_;
  std::vector<wire::ExplicitRoute> failed_segments_;  // of the last attempt
};

}  // namespace swerve::headend
