// Finds or makes the LSP that a Path belongs to.
#pragma once

#include "controlplane/signalling/reconcile.h"

namespace swerve::rsvp {

class LspFactory {
 public:
  LspFactory(Runtime& runtime, Adjacencies& adjacencies, LspTable& lsps, Reconciler& reconciler,
             const Features& features)
      : runtime_(runtime),
        adjacencies_(adjacencies),
        lsps_(lsps),
        reconciler_(reconciler),
        features_(features) {}

  // The LSP with this sender and next hop. With neither a next hop nor a tunnel, it ends here. Null
  // if a limit is reached.
  Lsp* lsp_for(const wire::Session& session, const std::shared_ptr<const PathState>& path,
               const std::optional<Neighbor>& next_hop, const TunnelHop* tunnel_hop = nullptr);
  // Puts a new side among those that arrive from its previous hop.
  void connect(Upstream& side, const Neighbor& previous_hop);

 private:
  Runtime& runtime_;
  Adjacencies& adjacencies_;
  LspTable& lsps_;
  Reconciler& reconciler_;
  const Features& features_;
};

}  // namespace swerve::rsvp
