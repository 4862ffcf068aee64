// One neighbour on one interface: whether it can be used, and the LSPs that depend on it.
#pragma once

#include "controlplane/lsp/lsp.h"

namespace swerve::rsvp {

class Adjacency {
 public:
  Adjacency(Core& core, const Neighbor& neighbor);

  bool up() const { return up_; }
  // False from a failure until the link has stayed up long enough for LSPs to return to it.
  bool stable() const { return stable_; }
  const char* hello_state() const;

  // `flapped`: the link has been down since the last call, whatever it is now.
  void on_link(bool flapped);
  void on_hello(const wire::Message& message);
  // After a restart of ours: it has heard of that, or it has had its chance to.
  bool knows_of_our_restart() const;
  bool is_recovering() const;
  // RFC 3473 9.3: whether state that has not been refreshed is to stay, since the neighbour's
  // control plane, or the channel to it, is only away for a while.
  bool outlasts_lifetime(const ReceivedState& state);
  // Has all its state sent again, for a neighbour or a data plane that has restarted.
  void repeat_all();

  const Neighbor neighbor;
  List<Lsp, &Lsp::on_adjacency> leaving;
  List<Upstream, &Upstream::on_adjacency> arriving;

 private:
  void update(bool flapped, const char* cause);
  void fail(const char* cause);
  void settle();
  void hello_tick();
  void send_hello(bool is_ack);
  void help_restart(bool wants_recovery_paths);
  void extend_lifetimes();

  Core& core_;
  bool up_;
  bool stable_ = true;
  unsigned recent_failures_ = 0;
  Time last_failure_{};
  Timer settle_timer_{[this] { settle(); }};

  uint32_t instance_;
  uint32_t neighbor_instance_ = 0;  // zero while it is not known
  bool hello_lost_ = false;
  unsigned silent_ticks_ = 0;
  const Time met_at_;
  bool has_echoed_ = false;
  Time last_hello_{};
  std::optional<wire::RestartCapability> restart_;
  Time recovers_until_{};
  bool awaited_ = false;  // its Hellos have stopped, but it has not failed
  bool excused_ = false;
  Timer hello_timer_{[this] { hello_tick(); }};
};

}  // namespace swerve::rsvp
