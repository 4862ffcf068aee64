// The messages that come from a next hop. Each has a file in this folder.
#pragma once

#include "controlplane/signalling/failure.h"

namespace swerve::rsvp {

class FromDownstream {
 public:
  FromDownstream(Runtime& runtime, te::DatabaseRef database, Transport& transport,
                 const LspTable& lsps, Outbox& outbox, Failures& failures, const Features& features)
      : runtime_(runtime),
        database_(database),
        transport_(transport),
        lsps_(lsps),
        outbox_(outbox),
        failures_(failures),
        features_(features) {}

  void on_resv(const Incoming& incoming);
  void on_resv_tear(const Incoming& incoming);
  void on_path_err(const Incoming& incoming);

 private:
  // Null, and a counted drop, if there is none.
  Lsp* find_lsp(const Incoming& incoming, const std::optional<wire::Sender>& sender) const;
  std::optional<Refusal> check_flow(const Lsp& lsp, const wire::FlowDescriptor& flow) const;
  void accept_flow(Lsp& lsp, const Incoming& incoming, const wire::FlowDescriptor& flow);
  void refuse_unknown_flow(const Incoming& incoming, const wire::FlowDescriptor& flow);

  Runtime& runtime_;
  te::DatabaseRef database_;
  Transport& transport_;
  const LspTable& lsps_;
  Outbox& outbox_;
  Failures& failures_;
  const Features& features_;
};

}  // namespace swerve::rsvp
