#include "controlplane/gmpls/gmpls.h"

namespace swerve::rsvp {
namespace {

namespace errors = wire::errors;

// RFC 3473 4.2.2 and 7.2: a tail answers a Notify Request and an administrative status, which a
// plain LSP's Path may have too.
class Reflection : public LspExtension {
 public:
  using LspExtension::LspExtension;

  static bool is_asked_for(const wire::Extensions& path) {
    return !path.notify.empty() || path.admin().has(wire::AdminStatus::kReflect);
  }

  void amend_resv(Boxed<wire::Extensions>& resv) const override {
    const wire::Extensions& asked = lsp_.path->extensions();
    if (!asked.notify.empty()) resv.edit().notify.push_back(lsp_.own_id());
    if (asked.admin().has(wire::AdminStatus::kReflect))
      resv.edit().admin_status = asked.admin().reflected();
  }
};

// RFC 4872 14.2, 15 and 16.2
std::optional<wire::Error> check_recovery(const wire::Extensions& more, bool ends_here) {
  using enum wire::RecoveryType;
  const wire::Protection protection = more.protection.value_or(wire::Protection());
  const wire::RecoveryType type = protection.type();
  const bool secondary = protection.extended && protection.has(wire::Protection::kSecondary);
  if (std::popcount(static_cast<uint8_t>(type)) > 1 || type > one_plus_one_bidirectional ||
      (type == one_plus_one_bidirectional && !more.upstream_label) ||
      (secondary && !protection.has(wire::Protection::kProtecting)))
    return errors::kUnsupportedLspProtection;
  if (absl::c_any_of(more.primary_routes, std::mem_fn(&wire::ExplicitRoute::empty)))
    return errors::kBadPrimaryPathRoute;
  if (!more.primary_routes.empty() && (!secondary || type != rerouting))
    return errors::kPrimaryPathRouteNotApplicable;
  if (!ends_here) return std::nullopt;
  const bool associated = has_association(more, wire::Association::kRecovery);
  if (associated && !protection.extended) return errors::kBadAssociationType;
  if (!associated && (type > full_rerouting || protection.has(wire::Protection::kProtecting)))
    return errors::kProtectionNotApplicable;
  return std::nullopt;
}

}  // namespace

void Gmpls::on_new_lsp(Lsp& lsp) {
  attach_if<GmplsLsp>(lsp.path->conventions.label_on_path, lsp, services_);
}

void Gmpls::extend(Lsp& lsp) {
  attach_if<Reflection>(lsp.is_tail() && Reflection::is_asked_for(lsp.path->extensions()), lsp);
}

// RFC 3473 2.1.1, 2.6.1 and 3.1
std::optional<Refusal> Gmpls::check_path(Incoming& incoming) {
  using Request = wire::LabelRequest;
  const Request& request = *incoming.message.path.label_request;
  if (request.encoding != Request::kPacketEncoding) return errors::kUnsupportedEncoding;
  if (request.switching < Request::kFirstPacketSwitching ||
      request.switching > Request::kLastPacketSwitching)
    return errors::kSwitchingType;
  if (!incoming.message.path.extensions.was_edited()) return std::nullopt;
  const wire::Extensions& extensions = *incoming.message.path.extensions;
  if (const auto error =
          check_recovery(extensions, runtime_.local.owns(incoming.message.session->endpoint)))
    return error;
  const Labels on_link = services_.labels.allowed_on(origin_of(runtime_.local, incoming).interface);
  if (!extensions.label_sets.empty() &&
      (Labels::of(extensions.label_sets) & on_link).ranges().empty())
    return errors::kLabelSet;
  if (!extensions.upstream_label) return std::nullopt;
  const std::optional<Label> label = extensions.upstream_label->for_packets();
  if (label && (*label < kFirstUnreservedLabel || on_link.contains(*label))) return std::nullopt;
  return Refusal(errors::kUnacceptableLabel, on_link);
}

// RFC 3473 5.1.1: the labels of the next link move out of the route. That link is named by our end
// of it, which is gone by now, or by the far end.
std::optional<wire::Error> Gmpls::read_path(PathState& path) const {
  using wire::Subobject;
  path.conventions = conventions_for(path);
  wire::ExplicitRoute& route = *path.objects.explicit_route;
  const std::vector<Subobject> hops = route.subobjects();
  const size_t first = !hops.empty() && hops[0].names_node() ? 1 : 0;
  if (first >= hops.size() || hops[first].kind != Subobject::Kind::label) return std::nullopt;
  if (first == 1 && hops[0].loose) return errors::kBadExplicitRoute;
  // An address on another of the neighbour's links names the link after ours.
  const bool is_router_id = hops[0].kind == Subobject::Kind::prefix &&
                            database_->router_id_of(hops[0].address()) == hops[0].address();
  if (first == 1 && !is_router_id && !runtime_.local.neighbor_at(hops[0])) return std::nullopt;

  size_t end = first;
  for (; end < hops.size() && hops[end].kind == Subobject::Kind::label; ++end) {
    const bool upstream = hops[end].is_upstream_label();
    std::optional<Label>& label =
        upstream ? path.labels.edit().upstream : path.labels.edit().downstream;
    if (label || !path.conventions.label_on_path || (upstream && !path.is_bidirectional()))
      return errors::kBadExplicitRoute;
    label = Label{hops[end].value};
  }
  if (end < hops.size() && !hops[end].names_node()) return errors::kBadExplicitRoute;
  route = route.only_first(first).followed_by(route.without_first(end));
  return std::nullopt;
}

// RFC 3473 3.1 and 6.1
std::optional<wire::Error> Gmpls::amend_bandwidth_request(Lsp& lsp, const Upstream& side,
                                                          const PathState& path,
                                                          BandwidthRequest& request) {
  if (path.is_bidirectional()) request.reverse_link = side.previous_hop().interface;
  const std::optional<wire::Protection>& asked = path.extensions().protection;
  if (asked && lsp.adjacency != nullptr && !path.link_flags_are_for_others &&
      !config::satisfies(runtime_.local.interface(request.claim.link).link_protection,
                         asked->link_flags()))
    return errors::kUnsupportedLinkProtection;
  return std::nullopt;
}

// RFC 3473 2.1.1 and 2.3.1
std::optional<Refusal> Gmpls::check_label(const Lsp& lsp, Label label) const {
  const GmplsLsp* gmpls = lsp.find<GmplsLsp>();
  if (gmpls == nullptr || lsp.tunnel_hop) return std::nullopt;
  if (label == kImplicitNull && !lsp.path->objects.label_request->has_known_payload())
    return errors::kUnacceptableLabel;
  const Labels allowed = gmpls->labels_to_take();
  if (allowed == Labels() || allowed.contains(label)) return std::nullopt;
  return Refusal(errors::kLabelAllocationFailure, allowed);
}

bool Gmpls::on_path_err(Lsp& lsp, const wire::Message& error) {
  GmplsLsp* gmpls = lsp.find<GmplsLsp>();
  return gmpls != nullptr && gmpls->retry_label(Direction::reverse, error);
}

// A backup that merges here must do with its LSP's label, or go.
bool Gmpls::on_resv_err(Upstream& side, const wire::Message& error) {
  Lsp& lsp = side.lsp;
  if (!side.path->wants_protection() && lsp.path->wants_protection() &&
      !error.path.extensions->acceptable_labels.empty()) {
    services_.failures.reject(side, error_at(lsp, errors::kLabelSet));
    return true;
  }
  GmplsLsp* gmpls = lsp.find<GmplsLsp>();
  return gmpls != nullptr && gmpls->retry_label(Direction::forward, error);
}

}  // namespace swerve::rsvp
