// Sends a Path (RFC 2205 3.1.3, RFC 3209 3.1).
#include "controlplane/signalling/sent/outbox.h"

namespace swerve::rsvp {

void Outbox::send_path(Lsp& lsp) {
  lsp.sent_path.wants_answer = !lsp.reservation || lsp.repair;
  transport_.advertise(lsp.sent_path, downstream_peer(lsp));
}

Outgoing Outbox::compose_path(Lsp& lsp) {
  wire::Message message = message_to_next_hop(lsp, wire::MessageType::path);
  message.refresh_ms = refresh_ms();
  message.opaque = lsp.path->opaque;
  wire::PathObjects& path = message.path = lsp.path->objects;
  path.explicit_route = lsp.path->onward_route();
  path.attribute = lsp.path->attribute();
  lsp.each(&LspExtension::amend_path, path);
  if (!path.adspec) path.adspec = wire::Adspec::initial();
  if (lsp.adjacency != nullptr) {
    const config::Interface& link = runtime_.local.interface(lsp.adjacency->neighbor.interface);
    path.adspec = path.adspec->through(link.bandwidth, link.mtu);
  }
  if (path.record_route)
    path.record_route = wire::RecordRoute({runtime_.local.end_towards(next_hop_of(lsp))})
                            .followed_by(*path.record_route);

  Outgoing outgoing = along_lsp(lsp, message);
  while (!fits(outgoing) && features_.first(&Feature::shorten, message))
    outgoing = along_lsp(lsp, message);
  if (fits(outgoing) || !path.record_route) return outgoing;
  path.record_route.reset();  // RFC 3209 4.4.3
  if (!lsp.sent_path.was_sent()) report_upstream(lsp, error_at(lsp, wire::errors::kRroTooLarge));
  return along_lsp(lsp, message);
}

}  // namespace swerve::rsvp
