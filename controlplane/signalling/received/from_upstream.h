// The messages that come from a previous hop. Each has a file in this folder.
#pragma once

#include "controlplane/signalling/own_lsp.h"

namespace swerve::rsvp {

class FromUpstream {
 public:
  FromUpstream(const Originator& originator, te::DatabaseRef database, Transport& transport,
               Quotas& quotas, const LspTable& lsps, Outbox& outbox)
      : runtime_(originator.runtime),
        next_hops_(originator.next_hops),
        factory_(originator.factory),
        failures_(originator.failures),
        features_(originator.features),
        database_(database),
        transport_(transport),
        quotas_(quotas),
        lsps_(lsps),
        outbox_(outbox) {}

  void on_path(Incoming& incoming);
  void on_path_tear(const Incoming& incoming);
  void on_resv_err(const Incoming& incoming);
  void on_resv_conf(const Incoming& incoming);

 private:
  Upstream* find_side(const Incoming& incoming, const wire::Sender& sender) const;
  // Calls `forward` for each LSP of a ResvErr or a ResvConf that goes on from here.
  void towards_receiver(const Incoming& incoming, absl::FunctionRef<void(const Lsp&)> forward);
  std::optional<Refusal> check_path(Incoming& incoming) const;
  std::optional<Refusal> accept_path(Incoming& incoming, Upstream* side);
  std::variant<Lsp*, wire::Error> place(const Incoming& incoming, const Step& step,
                                        const std::shared_ptr<PathState>& path);

  Runtime& runtime_;
  const NextHops& next_hops_;
  LspFactory& factory_;
  Failures& failures_;
  const Features& features_;
  te::DatabaseRef database_;
  Transport& transport_;
  Quotas& quotas_;
  const LspTable& lsps_;
  Outbox& outbox_;
};

}  // namespace swerve::rsvp
