// What GMPLS adds to an LSP's life at each router (RFC 3473): labels under constraints, the way
// back, and administrative status.
#pragma once

#include "controlplane/lsp/lsp.h"

namespace swerve::rsvp {

struct Refusal {
  Refusal(const wire::Error& why, std::optional<Labels> instead = std::nullopt)
      : error(why), acceptable(std::move(instead)) {}

  wire::Error error;
  std::optional<Labels> acceptable;
};

bool is_known_payload(uint16_t l3pid);
std::optional<Refusal> check_generalized_path(const Core& core, const Incoming& incoming);
std::optional<Refusal> check_generalized_label(const Lsp& lsp, const wire::FlowDescriptor& flow);

// The labels that this router may give the previous hop, and those that the next hop may give it.
Labels labels_to_give(const Lsp& lsp);
Labels labels_to_take(const Lsp& lsp);

// Takes the LSP's labels, before its Path goes on. False if the LSP has failed, or must try again.
bool secure_labels(Lsp& lsp);
// False if its Path must wait for the data plane.
bool install_way_back(Lsp& lsp);
void release_label(Lsp& lsp);
void release_way_back(Lsp& lsp);
// For an LSP that lacks a label or bandwidth. It fails, or makes one from the other side yield.
void contend(Lsp& lsp, const wire::Error& error);

// Each is true if the error was about a label of ours, and another will be tried.
bool retry_upstream_label(Lsp& lsp, const wire::Message& path_error);
bool retry_label(Upstream& side, const wire::Message& resv_error);

// RFC 3473 7.2.1 and 7.3: asks the head-end for a change, from any other router.
absl::Status request_admin_state(Lsp& lsp, config::AdminState state);
wire::AdminStatus status_for(config::AdminState state);
config::AdminState state_of(const wire::AdminStatus& status);

}  // namespace swerve::rsvp
