// LSP ping and traceroute (RFC 8029 4), with no I/O: the requests to send, and the replies to give.
#pragma once

#include <absl/status/statusor.h>

#include "controlplane/ping/echo.h"
#include "controlplane/router.h"

namespace swerve::ping {

// request.cpp
struct Probe {
  std::string lsp;
  bool backup = false;
  std::optional<uint8_t> ttl;      // for traceroute
  std::optional<Mapping> mapping;  // what the hop before has answered
  uint16_t reply_port = 0;
  Echo echo;
};
absl::StatusOr<ipc::Packet> request_for(Router& router, Probe probe);

// responder.cpp
std::optional<ipc::Packet> reply_to(rsvp::Core& core, const ipc::Packet& request);
// Where its traffic goes now. With 1+1, that is the side that counts.
ipc::Action way_of(const rsvp::Lsp& lsp);
// `lsp` is null for a static label.
Mapping mapping_for(const rsvp::LocalNode& local, const ipc::Action& action, const rsvp::Lsp* lsp);
// One that asks the next router to check nothing.
Mapping unchecked_mapping(Family family);

}  // namespace swerve::ping
