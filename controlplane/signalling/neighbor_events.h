// What the fate of a neighbour means for the LSPs that use it.
#pragma once

#include "controlplane/signalling/failure.h"

namespace swerve::rsvp {

class NeighborEvents : public NeighborListener {
 public:
  NeighborEvents(Transport& transport, LspTable& lsps, Failures& failures)
      : transport_(transport), lsps_(lsps), failures_(failures) {}

  void on_down(Adjacency& adjacency, const std::string& cause) override;
  void on_up(Adjacency& adjacency) override;
  void on_stable(Adjacency& adjacency) override;
  void on_return(Adjacency& adjacency) override;
  void on_state_lost(Adjacency& adjacency) override { send_all_again(adjacency); }
  Sharing sharing_with(const Adjacency& adjacency) override;
  bool lets_go_of(const Adjacency& adjacency) override { return lsps_.forget(adjacency); }
  void send_all_again(const Adjacency& adjacency);

 private:
  Transport& transport_;
  LspTable& lsps_;
  Failures& failures_;
};

}  // namespace swerve::rsvp
