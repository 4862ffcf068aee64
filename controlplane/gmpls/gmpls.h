// GMPLS signalling (RFC 3473), as a feature.
#pragma once

#include <absl/status/status.h>

#include "controlplane/gmpls/gmpls_lsp.h"
#include "controlplane/gmpls/notifier.h"

namespace swerve::rsvp {

class Gmpls : public Feature {
 public:
  Gmpls(Runtime& runtime, te::DatabaseRef database, Notifier& notifier,
        const GmplsLsp::Services& services)
      : runtime_(runtime), database_(database), notifier_(notifier), services_(services) {}

  void on_new_lsp(Lsp& lsp) override;
  void extend(Lsp& lsp) override;
  std::optional<Refusal> check_path(Incoming& incoming) override;
  std::optional<wire::Error> read_path(PathState& path) const override;
  std::optional<wire::Error> amend_bandwidth_request(Lsp& lsp, const Upstream& side,
                                                     const PathState& path,
                                                     BandwidthRequest& request) override;
  std::optional<Refusal> check_label(const Lsp& lsp, Label label) const override;
  bool on_path_err(Lsp& lsp, const wire::Message& error) override;
  bool on_resv_err(Upstream& side, const wire::Message& error) override;

  // notify.cpp
  bool receive(const Incoming& incoming) override;
  void on_previous_hop_lost(const Upstream& side) override;

  void on_error_sent(const wire::Extensions& received, const wire::ErrorSpec& error,
                     const wire::Notified& lsp, const Neighbor& first_hop) override;
  // RFC 3473 7.2.1 and 7.3: asks the head-end of each LSP of this name for a change.
  absl::Status request_admin_state(const std::string& name, config::AdminState state);

 private:
  void on_notify(const Incoming& incoming, const wire::Notified& notified);
  absl::Status request_admin_state(Lsp& lsp, config::AdminState state);

  Runtime& runtime_;
  te::DatabaseRef database_;
  Notifier& notifier_;
  const GmplsLsp::Services services_;
};

}  // namespace swerve::rsvp
