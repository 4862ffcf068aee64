// The messages that this router sends about an LSP. Each has a file in this folder.
#pragma once

#include "controlplane/signalling/feature.h"
#include "controlplane/signalling/hops.h"

namespace swerve::rsvp {

// The routes of the segments that an error is about (RFC 4873 4.2.1).
using SecondaryRoutes = std::vector<wire::ExplicitRoute>;

// What travels on with a PathErr.
struct ErrorObjects {
  SecondaryRoutes routes;
  Bytes opaque;  // RFC 2205 3.10
};

// The SESSION, RSVP_HOP and STYLE of a message to this side's previous hop.
wire::Message message_to_previous_hop(const Upstream& side, wire::MessageType type);

class Outbox {
 public:
  Outbox(Runtime& runtime, Transport& transport, const LspTable& lsps, const Features& features)
      : runtime_(runtime), transport_(transport), lsps_(lsps), features_(features) {}

  // A Path and a Resv are composed each time that their turn comes.
  void send_path(Lsp& lsp);
  Outgoing compose_path(Lsp& lsp);
  void send_resv(Upstream& side);
  Outgoing compose_resv(const Upstream& side) const;

  void send_path_tear(const Lsp& lsp);
  // For an LSP of which there is no state.
  void send_path_tear(const wire::Session& session, const wire::PathObjects& path,
                      const Neighbor& next_hop);
  void send_resv_tear(const Upstream& side, const Bytes& opaque);
  void confirm_resv_tear(const Incoming& resv_tear);

  // A PathErr for the previous hop, or the news for the owner. A side that is cut off gets neither.
  void report(const Upstream& side, const wire::ErrorSpec& error, const ErrorObjects& more = {});
  void report_upstream(const Lsp& lsp, const wire::ErrorSpec& error, const ErrorObjects& more = {});
  // For a Path that made no state.
  void refuse_path(const Incoming& path, const Refusal& refusal);
  void refuse_resv(const Incoming& resv, const wire::FlowDescriptor* flow, const Refusal& refusal);
  // For a Path or a Resv with an object that we do not know.
  void refuse_unsupported(const Incoming& incoming, const wire::Frame& frame);
  // Each takes the message that came from upstream, or a new one, and sends it on for this LSP.
  void send_resv_err(const Lsp& lsp, wire::Message message);
  void send_resv_conf(const Lsp& lsp, wire::Message message);

 private:
  wire::Message message_to_next_hop(const Lsp& lsp, wire::MessageType type) const;
  Outgoing along_lsp(const Lsp& lsp, const wire::Message& message) const;
  bool fits(const Outgoing& message) const;
  uint32_t refresh_ms() const { return (runtime_.settings().refresh + 999us) / 1ms; }
  void send_to(const Neighbor& neighbor, const wire::Message& message);
  void add_sender(const wire::PathObjects& path, wire::Message& message) const;
  void address_to_receiver(const Lsp& lsp, wire::Message& message) const;
  wire::ErrorSpec refusal_of(const Incoming& incoming, const wire::Error& error) const;
  void send_refusal(const Incoming& refused, wire::Message error, const Refusal& refusal,
                    const std::optional<wire::Notified>& lsp);

  Runtime& runtime_;
  Transport& transport_;
  const LspTable& lsps_;
  const Features& features_;
};

inline Neighbor next_hop_of(const Lsp& lsp) {
  return lsp.tunnel_hop ? Neighbor{.address = lsp.session.endpoint} : lsp.adjacency->neighbor;
}

}  // namespace swerve::rsvp
