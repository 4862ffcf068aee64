// The messages that this router sends about an LSP.
#pragma once

#include "controlplane/gmpls/gmpls_lsp.h"
#include "controlplane/signalling/core.h"

namespace swerve::rsvp {

// The logical interface handle of a Path that goes through a bypass.
inline constexpr uint32_t kBypassHandle = 0x53570000;

// Where messages that go downstream are acknowledged.
const IpAddress& downstream_peer(const Lsp& lsp);
// The label that upstream neighbours are given. The LSP must have one, or end here.
Label label_for_upstream(const Lsp& lsp);
// RFC 2205 3.1.4: a shared-explicit Resv lists all the senders behind a previous hop. These are
// the ones that go with this one, itself among them. The first sends for all.
std::vector<Upstream*> resv_group_of(const Upstream& upstream);

Outgoing compose_path(Lsp& lsp);
Outgoing compose_resv(const Upstream& upstream);
Outgoing compose_recovery_path(const Upstream& upstream);
wire::Hop own_hop(const LocalNode& local, const Neighbor& neighbor, uint32_t handle);
wire::Notified notified_for(const wire::Session& session, const wire::PathObjects& path,
                            bool downstream = false);
// For an LSP of which there is no state.
void send_path_tear(Core& core, const wire::Session& session, const wire::PathObjects& path,
                    const Neighbor& next_hop);

void send_path_tear(const Lsp& lsp);
void send_resv_tear(const Upstream& upstream);
// An error of this router's own also goes in a Notify, if the Path asked for one.
void send_path_error(const Upstream& upstream, const wire::ErrorSpec& error,
                     const std::vector<wire::ExplicitRoute>& segments = {});
// For a Path that made no state.
void refuse_path(Core& core, const Incoming& path, const Refusal& refusal);
void refuse_resv(Core& core, const Incoming& resv, const wire::FlowDescriptor* flow,
                 const Refusal& refusal);
// A ResvErr or a ResvConf, for the LSP's own sender.
void send_towards_receiver(const Lsp& lsp, wire::Message message);

// Where the answer to a message goes: to the neighbour, or by IP if it came from further off.
Neighbor origin_of(const LocalNode& local, const Incoming& incoming);

}  // namespace swerve::rsvp
