// How an LSP comes by its old entries after a restart, and when it lets go of them.
#include "controlplane/gmpls/gmpls_lsp.h"
#include "controlplane/restart/restart.h"

namespace swerve::rsvp {

// The recovery label is no part of the Path's state.
std::optional<Refusal> Restart::check_path(Incoming& incoming) {
  Boxed<wire::Extensions>& extensions = incoming.message.path.extensions;
  if (!extensions.was_edited()) return std::nullopt;
  std::optional<wire::AnyLabel> label;
  if (origin_of(runtime_.local, incoming).interface == kNoInterface)
    label = extensions->suggested_label;
  if (extensions->recovery_label)
    label = std::exchange(extensions.edit().recovery_label, std::nullopt);
  // A plain LSP has no use for a suggestion either, and would pay for keeping it.
  if (!incoming.message.path.label_request->generalized) extensions.edit().suggested_label.reset();
  if (*extensions == wire::Extensions()) extensions = {};
  if (label && recovering()) incoming.former_label = label->for_packets();
  return std::nullopt;
}

// RFC 3473 9.5.2: where the choice is ours, it is the one that we made before the restart.
void Restart::amend_next_hop(const Incoming& incoming, PathState& path, Neighbor& next_hop) const {
  const ipc::Entry* entry =
      incoming.former_label ? entries().label(*incoming.former_label) : nullptr;
  if (entry == nullptr) return;
  const Neighbor old{entry->forwarding.primary.interface, entry->forwarding.primary.next_hop};
  const std::vector<wire::Subobject> rest = path.objects.explicit_route->subobjects();
  if (old == next_hop || old.interface == kNoInterface || may_be_rerouted(path) || rest.empty() ||
      !rest[0].loose)
    return;
  next_hop = old;
  path.lead_in = wire::ExplicitRoute({wire::Subobject::of(old.address)});
}

void Restart::on_new_side(Upstream& side, const Incoming& incoming) {
  if (incoming.former_label) adopt_label(side.lsp, *incoming.former_label);
}

void Restart::adopt_label(Lsp& lsp, Label label) {
  const ipc::Entry* entry = entries().label(label);
  if (entry == nullptr || lsp.in_label || !lsp.needs_label()) return;
  // Only a backup that was in use may lead another way.
  const Neighbor way{entry->forwarding.primary.interface, entry->forwarding.primary.next_hop};
  if (way != (lsp.adjacency != nullptr ? lsp.adjacency->neighbor : Neighbor()) &&
      !may_be_rerouted(*lsp.path))
    return;
  adopt_forwarding(lsp, entry->forwarding);
  services_.installer.inherited.forget({.label = label});
  lsp.in_label = label;
  lsp.entry.state = Installed::State::inherited;

  const Upstream& side = *lsp.upstreams.back();
  const std::optional<Label> given = lsp.is_tail() ? std::nullopt : side.path->upstream_label();
  if (const ipc::Entry* reverse =
          given ? entries().reverse_label_towards(side.previous_hop().interface, *given) : nullptr)
    adopt_upstream_label(lsp, reverse->label);
}

void Restart::adopt_forwarding(Lsp& lsp, const ipc::Forwarding& forwarding) {
  lsp.detach<Inherited>();
  attach_if<Inherited>(true, lsp, for_lsps_, forwarding);
  if (lsp.adjacency != nullptr && forwarding.primary.interface == lsp.adjacency->neighbor.interface)
    services_.helper.reminder_for(lsp).label_before_our_restart =
        outermost_label(forwarding.primary);
}

void Restart::adopt_upstream_label(Lsp& lsp, const std::optional<Label>& label) {
  GmplsLsp* gmpls = lsp.find<GmplsLsp>();
  if (!label || gmpls == nullptr || gmpls->upstream_label() || entries().label(*label) == nullptr)
    return;
  services_.installer.inherited.forget({.label = *label});
  gmpls->adopt_upstream_label(*label);
}

// This feature comes last, so the other extensions have had their turn.
void Restart::extend(Lsp& lsp) {
  if (is_inherited(lsp) &&
      (!recovering() || (lsp.is_reserved() && lsp.all(&LspExtension::is_rebuilt, listening()))))
    lsp.detach<Inherited>();
}

}  // namespace swerve::rsvp
