// What happens to an LSP when one of its sides goes away or goes wrong.
#pragma once

#include "controlplane/signalling/sent/outbox.h"

namespace swerve::rsvp {

class Failures {
 public:
  Failures(te::DatabaseRef database, const LspTable& lsps, Outbox& outbox, const Features& features)
      : database_(database), lsps_(lsps), outbox_(outbox), features_(features) {}

  void report_upstream(const Lsp& lsp, const wire::ErrorSpec& error,
                       const ErrorObjects& more = {}) {
    outbox_.report_upstream(lsp, error, more);
  }
  // These destroy sides. The LSP goes when it is next reconciled, if it has none left.
  void remove_upstream(Upstream& side);
  void reject(Upstream& side, const wire::ErrorSpec& error, const ErrorObjects& more = {});
  void fail(Lsp& lsp, const wire::Error& error, const ErrorObjects& more = {});

  void supersede(Upstream& side);
  void lose_previous_hop(Upstream& side);
  void lose_next_hop(Lsp& lsp, const std::string& cause);
  void lose_reservation(Lsp& lsp, const std::string& cause, const Bytes& opaque = {});
  void on_path_error(Lsp& lsp, const wire::ErrorSpec& error, const ErrorObjects& more = {});

  // Announces a repair, or gives it up. False if the LSP has failed.
  bool continue_repair(Lsp& lsp);
  // A Resv has come from the next hop.
  void end_repair(Lsp& lsp);

 private:
  // Takes back the label that this side was given. False if it had none.
  bool withdraw_label(Upstream& side);
  void cut_off(Upstream& side, Upstream::State state);
  void drop_reservation(Lsp& lsp, const Bytes& opaque = {});

  te::DatabaseRef database_;
  const LspTable& lsps_;
  Outbox& outbox_;
  const Features& features_;
};

}  // namespace swerve::rsvp
