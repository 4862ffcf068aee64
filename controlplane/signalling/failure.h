// What happens to an LSP when one of its sides goes away or goes wrong.
#pragma once

#include "controlplane/signalling/core.h"

namespace swerve::rsvp {

wire::ErrorSpec error_at(const Lsp& lsp, const wire::Error& error);
// A PathErr for each previous hop, and the news for each owner.
void report_upstream(Lsp& lsp, const wire::ErrorSpec& error,
                     const std::vector<wire::ExplicitRoute>& segments = {});
// A Notify for the router that asked for one in its Resv, if any did.
void report_downstream(const Lsp& lsp, const wire::Error& error);

// Takes back the label that this side was given, with a ResvTear or without a word.
void withdraw_label(Upstream& upstream, bool tell);
// These destroy the side. The LSP goes when it is next reconciled, if that was its last.
void remove_upstream(Upstream& upstream);
void reject(Upstream& upstream, const wire::ErrorSpec& error,
            const std::vector<wire::ExplicitRoute>& segments = {});
void fail(Lsp& lsp, const wire::Error& error,
          const std::vector<wire::ExplicitRoute>& segments = {});

void supersede(Upstream& upstream);
void lose_previous_hop(Upstream& upstream);
void lose_next_hop(Lsp& lsp, const std::string& cause);
void lose_reservation(Lsp& lsp, const std::string& cause);
void on_path_error(Lsp& lsp, const wire::ErrorSpec& error,
                   const std::vector<wire::ExplicitRoute>& segments = {});

// Announces a repair, or gives it up. False if the LSP has failed.
bool continue_repair(Lsp& lsp);

}  // namespace swerve::rsvp
