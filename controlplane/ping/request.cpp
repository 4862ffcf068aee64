#include "controlplane/ping/ping.h"
#include "controlplane/recovery/segment/branch.h"
#include "controlplane/te/recorded_route.h"

namespace swerve::ping {
namespace {

const rsvp::Lsp* find_named(Router& router, const std::string& name) {
  if (const auto ingress = router.ingresses().find(name); ingress != router.ingresses().end())
    return ingress->second.tunnel().carrier();
  const rsvp::Lsp* found = nullptr;
  // Its backups have its name too.
  const auto rank = [](const rsvp::Lsp& lsp) {
    return std::pair(!lsp.path->extensions().is_protecting(),
                     lsp.protector != nullptr || lsp.branch() != nullptr);
  };
  router.core().lsps.for_each([&](const rsvp::Lsp& lsp) {
    if (lsp.name() == name && lsp.adjacency != nullptr && lsp.reservation &&
        (found == nullptr || rank(lsp) >= rank(*found)))
      found = &lsp;
  });
  return found;
}

}  // namespace

absl::StatusOr<ipc::Packet> request_for(Router& router, Probe probe) {
  const rsvp::Core& core = router.core();
  const rsvp::Lsp* lsp = find_named(router, probe.lsp);
  if (lsp == nullptr)
    return absl::NotFoundError("no LSP named '" + probe.lsp + "' is up and leaves this router");
  ipc::Action action = way_of(*lsp);
  size_t ttl = probe.ttl.value_or(UINT8_MAX);
  if (probe.backup && lsp->has_backup()) {
    action = lsp->protector->backup.action;
  } else if (probe.backup) {
    // A recovery LSP is tested for itself, up to its merge router, since one that stands by may
    // lead no further.
    lsp = lsp->branch() != nullptr
              ? static_cast<const recovery::Branch*>(lsp->branch())->recovery_lsp()
              : nullptr;
    if (lsp == nullptr)
      return absl::FailedPreconditionError(
          "it has no backup that starts at this router; `swerve show lsp` says where it has");
    action = lsp->onward().primary;
    if (lsp->route_onward() != nullptr)
      ttl = std::min(ttl, rsvp::hops_of(lsp->route_onward(), *core.database).size());
  }
  if (action.kind != ipc::ActionKind::forward)
    return absl::FailedPreconditionError("it has no way on from this router");

  const IpAddress source = core.local.id_like(lsp->session.endpoint);
  probe.echo.sent_at = core.scheduler.ntp_now();
  probe.echo.flags = Echo::kValidateFec;
  probe.echo.fecs = {{Fec::Kind::rsvp, lsp->session, lsp->sender()}};
  if (probe.ttl)
    probe.echo.mapping = probe.ttl == 1
                             ? mapping_for(core.local, action, lsp)
                             : probe.mapping.value_or(unchecked_mapping(source.family()));
  const wire::IpHeader ip{
      source, *IpAddress::parse(source.is_v4() ? "127.0.0.1" : "::ffff:127.0.0.1"), 1, true};
  return ipc::Packet{action.interface, action.next_hop, action.labels,
                     encode(Udp{ip, probe.reply_port, kEchoPort, encode(probe.echo)}),
                     static_cast<uint8_t>(ttl)};
}

}  // namespace swerve::ping
