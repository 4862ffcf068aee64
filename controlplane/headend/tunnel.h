// Keeps an LSP up between this router and another: finds it a path, tries again when it fails, and
// moves it by make-before-break (RFC 3209 4.6.4). Configured LSPs and bypasses are both tunnels.
#pragma once

#include <list>

#include "controlplane/headend/tunnel_spec.h"
#include "controlplane/rsvp/own_lsp.h"

namespace swerve::headend {

class Tunnel {
 public:
  // `changed` runs whenever the tunnel may have changed.
  Tunnel(rsvp::Core& core, Identifiers& identifiers, TunnelSpec spec, rsvp::Timer& changed);
  ~Tunnel();

  void change(TunnelSpec spec);
  void reoptimize();

  const TunnelSpec& spec() const { return spec_; }
  uint16_t id() const { return id_; }
  // The LSP that is to carry the traffic, or null.
  const rsvp::Lsp* carrier() const {
    return current_ && current_->own.up() ? current_->own.lsp() : nullptr;
  }
  // That, or else the one that is being signalled.
  const rsvp::Lsp* latest() const;
  const rsvp::Hops& path() const;
  // It has tried every path that it knows for its present spec.
  bool stuck() const { return stuck_; }
  bool signalling() const { return next_ != nullptr; }
  bool repaired() const { return repaired_since_.has_value(); }
  // Why it is down, or cannot do what it should.
  const std::string& reason() const { return reason_; }

 private:
  struct Instance {
    Instance(Tunnel& tunnel, rsvp::Hops hops);
    ~Instance() { identifiers.release_lsp_id(lsp_id); }

    Identifiers& identifiers;
    const uint16_t lsp_id;
    const rsvp::Hops path;
    rsvp::OwnLsp own;
    rsvp::Time deadline;  // for its setup, and later for its teardown
    bool outdated = false;
  };

  void work();
  void watch_current();
  void watch_repairs();
  void watch_next();
  void learn_from(const Instance& failed);
  void back_off();
  bool must_move() const;
  void seek_path();
  absl::StatusOr<rsvp::Hops> compute(bool probing) const;
  void schedule();
  void note(const std::string& text) const;

  rsvp::Core& core_;
  Identifiers& identifiers_;
  const uint16_t id_;
  TunnelSpec spec_;
  rsvp::Timer& changed_;
  rsvp::Timer work_{[this] { work(); }};
  rsvp::Hopeful hopeful_;

  std::unique_ptr<Instance> current_;
  std::unique_ptr<Instance> next_;
  std::list<std::unique_ptr<Instance>> retiring_;

  rsvp::Hops refused_links_;   // in this round of attempts
  rsvp::Hops links_to_leave_;  // of the current LSP
  std::optional<rsvp::Time> repaired_since_;
  rsvp::Time retry_at_{};
  rsvp::Time reoptimize_at_ = rsvp::Time::max();
  unsigned rounds_ = 0;
  bool evicted_ = false;
  bool optimizing_ = false;
  bool stuck_ = false;
  std::string reason_;
};

}  // namespace swerve::headend
