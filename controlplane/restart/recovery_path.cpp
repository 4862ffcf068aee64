// Receives a RecoveryPath (RFC 5063 4.5.2). helper.cpp sends it.
#include "controlplane/restart/restart.h"

namespace swerve::rsvp {

bool Restart::receive(const Incoming& incoming) {
  const wire::Message& message = incoming.message;
  if (message.header.type != wire::MessageType::recovery_path) return false;
  keep_listening();
  for (const std::unique_ptr<Lsp>& lsp : services_.lsps.in(*message.session)) {
    if (lsp->sender() != message.path.sender) continue;
    // The neighbour has had our Path, but before it knew of the restart.
    if (lsp->sent_path.acknowledged || !message.message_id)
      services_.transport.repeat(lsp->sent_path);
    return true;
  }
  const RecoveredPath path{*message.session, message.path, origin_of(runtime_.local, incoming),
                           message.opaque};
  if (!recovering() || !message.path.extensions->recovery_label->for_packets() ||
      !message.path.attribute || !message.path.explicit_route ||
      path.next_hop.interface == kNoInterface || paths_.size() >= LspTable::kMostLsps) {
    runtime_.journal.count(Discard::no_state);
  } else if (runtime_.local.owns(path.session.extended_id) &&
             message.path.sender->address == path.session.extended_id &&
             message.path.detour.empty()) {
    paths_.add_own(path);
    listener_->on_own_path(message.path.attribute->name);
  } else if (message.path.label_request && takes_part_in_recovery(PathState{message.path})) {
    // Any other LSP comes back with its Path from upstream, which in a segment may be unable to
    // come.
    paths_.add_passing(path);
  }
  return true;
}

}  // namespace swerve::rsvp
