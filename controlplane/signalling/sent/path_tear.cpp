// Sends a PathTear (RFC 2205 3.1.5).
#include "controlplane/signalling/sent/outbox.h"

namespace swerve::rsvp {

void Outbox::send_path_tear(const Lsp& lsp) {
  wire::Message message = message_to_next_hop(lsp, wire::MessageType::path_tear);
  add_sender(lsp.path->objects, message);
  message.opaque = *lsp.opaque_of_tear;
  if (!message.path.adspec) message.path.adspec = wire::Adspec::initial();
  transport_.send(downstream_peer(lsp), along_lsp(lsp, message));
}

void Outbox::send_path_tear(const wire::Session& session, const wire::PathObjects& path,
                            const Neighbor& next_hop) {
  wire::Message message{.header = {wire::MessageType::path_tear},
                        .session = session,
                        .hop = own_hop(runtime_.local, next_hop, index_of(next_hop.interface) + 1)};
  add_sender(path, message);
  if (!message.path.adspec) message.path.adspec = wire::Adspec::initial();
  send_to(next_hop, message);
}

}  // namespace swerve::rsvp
