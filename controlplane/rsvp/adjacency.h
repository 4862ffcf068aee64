// One neighbour on one interface: whether it can be used, and the LSPs that depend on it.
#pragma once

#include "controlplane/rsvp/lsp.h"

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
  void on_hello(const wire::Hello& hello);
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
  Timer hello_timer_{[this] { hello_tick(); }};
};

}  // namespace swerve::rsvp
