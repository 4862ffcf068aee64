// What happens to an LSP when one of its sides goes away or goes wrong.
#pragma once

#include "controlplane/signalling/sent/outbox.h"

namespace swerve::rsvp {

class Failures {
 public:
  Failures(te::DatabaseRef database, const LspTable& lsps, Outbox& outbox, const Features& features)
      : database_(database), lsps_(lsps), outbox_(outbox), features_(features) {}

  void report_upstream(const Lsp& lsp, const wire::ErrorSpec& error,
                       const SecondaryRoutes& routes = {}) {
    outbox_.report_upstream(lsp, error, routes);
  }
  // These destroy sides. The LSP goes when it is next reconciled, if it has none left.
  void remove_upstream(Upstream& side);
  void reject(Upstream& side, const wire::ErrorSpec& error, const SecondaryRoutes& routes = {});
  void fail(Lsp& lsp, const wire::Error& error, const SecondaryRoutes& routes = {});

  void supersede(Upstream& side);
  void lose_previous_hop(Upstream& side);
  void lose_next_hop(Lsp& lsp, const std::string& cause);
  void lose_reservation(Lsp& lsp, const std::string& cause);
  void on_path_error(Lsp& lsp, const wire::ErrorSpec& error, const SecondaryRoutes& routes = {});

  // Announces a repair, or gives it up. False if the LSP has failed.
  bool continue_repair(Lsp& lsp);
  // A Resv has come from the next hop.
  void end_repair(Lsp& lsp);

 private:
  // Takes back the label that this side was given, with a ResvTear or without a word.
  void withdraw_label(Upstream& side, bool tell);
  void cut_off(Upstream& side, Upstream::State state);
  void drop_reservation(Lsp& lsp);

  te::DatabaseRef database_;
  const LspTable& lsps_;
  Outbox& outbox_;
  const Features& features_;
};

}  // namespace swerve::rsvp
