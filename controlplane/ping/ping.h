// LSP ping and traceroute (RFC 8029 4), with no I/O: the requests to send, and the replies to give.
#pragma once

#include <absl/status/statusor.h>

#include "controlplane/headend/head_end.h"
#include "controlplane/ping/echo.h"

namespace swerve::ping {

struct Probe {
  std::string lsp;
  bool backup = false;
  std::optional<uint8_t> ttl;      // for traceroute
  std::optional<Mapping> mapping;  // what the hop before has answered
  uint16_t reply_port = 0;
  Echo echo;
};
class LspPing {
 public:
  LspPing(rsvp::Runtime& runtime, te::DatabaseRef database, const rsvp::LspTable& lsps,
          const headend::HeadEnd::Ingresses& ingresses)
      : runtime_(runtime), database_(database), lsps_(lsps), ingresses_(ingresses) {}

  absl::StatusOr<ipc::Packet> request_for(Probe probe) const;
  std::optional<ipc::Packet> reply_to(const ipc::Packet& packet) const;

 private:
  // What this router does with a label, and for which LSP, if it was signalled.
  struct Binding {
    ipc::Action action;
    const rsvp::Lsp* lsp = nullptr;
  };

  // request.cpp
  const rsvp::Lsp* find_named(const std::string& name) const;

  // responder.cpp
  const rsvp::Lsp* lsp_of(const Fec& fec) const;
  std::optional<Binding> binding_of(Label label, const rsvp::Lsp* likely) const;
  void judge(const ipc::Packet& packet, const Echo& request, Echo& reply) const;
  // Where the LSP's traffic goes now. With 1+1, that is the side that counts.
  static ipc::Action way_of(const rsvp::Lsp& lsp);
  // `lsp` is null for a static label.
  Mapping mapping_for(const ipc::Action& action, const rsvp::Lsp* lsp) const;

  rsvp::Runtime& runtime_;
  te::DatabaseRef database_;
  const rsvp::LspTable& lsps_;
  const headend::HeadEnd::Ingresses& ingresses_;
};

// A mapping that asks the next router to check nothing.
Mapping unchecked_mapping(Family family);

}  // namespace swerve::ping
