#include "controlplane/signalling/received/from_upstream.h"

#include <absl/strings/str_cat.h>

namespace swerve::rsvp {

// A tunnelled Path may come in by any interface, so only a neighbour's is part of its identity.
Upstream* FromUpstream::find_side(const Incoming& incoming, const wire::Sender& sender) const {
  const Neighbor origin = origin_of(runtime_.local, incoming);
  Upstream* elsewhere = nullptr;
  for (const std::unique_ptr<Lsp>& lsp : lsps_.in(*incoming.message.session)) {
    for (const std::unique_ptr<Upstream>& side : lsp->upstreams) {
      if (side->owner != nullptr || side->state >= Upstream::State::superseded ||
          side->sender() != sender)
        continue;
      if (side->previous_hop() == origin) return side.get();
      if (!incoming.message.hop && side->previous_hop().interface == incoming.interface)
        elsewhere = side.get();
    }
  }
  return elsewhere;
}

void FromUpstream::towards_receiver(const Incoming& incoming,
                                    absl::FunctionRef<void(const Lsp&)> forward) {
  const wire::Message& message = incoming.message;
  if (message.flows.empty()) return runtime_.journal.count(Discard::no_state);
  for (const wire::FlowDescriptor& flow : message.flows) {
    Upstream* side = find_side(incoming, flow.filter);
    if (side == nullptr) {
      runtime_.journal.count(Discard::no_state);
    } else if (features_.first(&Feature::on_resv_err, *side, message)) {
      continue;
    } else if (side->lsp.is_tail()) {
      side->lsp.note(absl::StrCat(database_->name_of(message.error->node),
                                  " reports: ", message.error->error.to_string()));
    } else if (side->sender() == side->lsp.sender() && side->lsp.sent_path.was_sent()) {
      forward(side->lsp);
    }
  }
}

}  // namespace swerve::rsvp
