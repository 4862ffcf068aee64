// Sends a PathErr (RFC 2205 3.1.7).
#include "controlplane/signalling/sent/outbox.h"

namespace swerve::rsvp {

void Outbox::report(const Upstream& side, const wire::ErrorSpec& error, const ErrorObjects& more) {
  if (side.owner != nullptr) return side.owner->on_error(error, more.routes);
  if (side.is_cut_off()) return;
  const wire::PathObjects& path = side.path->objects;
  wire::Message message{
      .header = {wire::MessageType::path_err}, .session = side.lsp.session, .error = error};
  add_sender(path, message);
  if (!more.routes.empty()) message.path.extensions.edit().secondary_routes = more.routes;
  message.opaque = more.opaque;
  send_to(side.previous_hop(), message);
  if (runtime_.local.owns(error.node) && !side.is_exempt)
    features_.each(&Feature::on_error_sent, *path.extensions, error,
                   notified_for(side.lsp.session, path), side.previous_hop());
}

void Outbox::report_upstream(const Lsp& lsp, const wire::ErrorSpec& error,
                             const ErrorObjects& more) {
  for (const std::unique_ptr<Upstream>& side : lsp.upstreams) report(*side, error, more);
}

void Outbox::refuse_path(const Incoming& path, const Refusal& refusal) {
  runtime_.journal.count(refusal.error == wire::errors::kRoutingLoop ? Discard::routing_loop
                                                                     : Discard::refused);
  wire::Message message{.header = {wire::MessageType::path_err}};
  add_sender(path.message.path, message);
  send_refusal(path, std::move(message), refusal,
               notified_for(*path.message.session, path.message.path));
}

}  // namespace swerve::rsvp
