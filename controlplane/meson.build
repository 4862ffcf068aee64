wire_lib = static_library('wire',
  'wire/attributes.cpp', 'wire/datagram.cpp', 'wire/delivery.cpp', 'wire/encode.cpp',
  'wire/error_spec.cpp', 'wire/framing.cpp', 'wire/identity.cpp', 'wire/intserv.cpp',
  'wire/gmpls.cpp', 'wire/parse.cpp', 'wire/protection.cpp', 'wire/route.cpp',
  'wire/shared_backup.cpp', 'wire/integrity.cpp', 'ping/echo.cpp',
  dependencies: [common, crypto], override_options: ['unity_size=16'])
wire = declare_dependency(link_with: wire_lib, dependencies: common)

protocol_lib = static_library('protocol',
  'te/cspf.cpp', 'te/database.cpp', 'te/disjoint_pair.cpp', 'te/risks.cpp',
  'rsvp/adjacency.cpp', 'rsvp/admission.cpp', 'rsvp/compose.cpp', 'rsvp/core.cpp',
  'rsvp/failure.cpp', 'rsvp/input.cpp', 'rsvp/installer.cpp', 'rsvp/local.cpp', 'rsvp/lsp.cpp',
  'rsvp/merge.cpp', 'rsvp/next_hop.cpp', 'rsvp/own_lsp.cpp', 'rsvp/path_input.cpp',
  'rsvp/pathfinder.cpp', 'rsvp/peer.cpp', 'rsvp/reconcile.cpp', 'rsvp/recorded_route.cpp',
  'rsvp/generalized.cpp', 'rsvp/labels.cpp', 'rsvp/notifier.cpp', 'rsvp/restart.cpp',
  'rsvp/resv_input.cpp', 'rsvp/transport.cpp',
  'headend/entrance.cpp', 'headend/feeds.cpp', 'headend/tunnel_admin.cpp',
  'headend/tunnel_restart.cpp',
  'headend/ingress.cpp', 'headend/tunnel.cpp', 'headend/tunnel_spec.cpp',
  'recovery/request.cpp', 'recovery/facility/bypass.cpp', 'recovery/facility/bypass_pool.cpp',
  'recovery/facility/facility.cpp', 'recovery/one_to_one/one_to_one.cpp',
  'headend/segment_request.cpp', 'recovery/segment/branch.cpp', 'recovery/segment/merge.cpp',
  'recovery/segment/one_plus_one.cpp', 'recovery/segment/plan.cpp', 'recovery/segment/segments.cpp',
  'recovery/segment/binding.cpp', 'recovery/segment/revival.cpp', 'headend/fallback.cpp',
  'recovery/segment/span.cpp', 'recovery/segment/terminus.cpp',
  'rsvp/drain.cpp', 'rsvp/gatekeeper.cpp', 'ping/request.cpp', 'ping/responder.cpp', 'router.cpp',
  dependencies: wire, override_options: ['unity_size=28'])
protocol = declare_dependency(link_with: protocol_lib, dependencies: wire)

ospf_te_lib = static_library('ospf_te', 'te/ospf_lsas.cpp', dependencies: protocol)
ospf_te = declare_dependency(link_with: ospf_te_lib, dependencies: protocol)

api_lib = static_library('api',
  'daemon/change_log.cpp', 'daemon/lsp_report.cpp', 'daemon/orders.cpp', 'daemon/reports.cpp',
  'daemon/running_config.cpp', 'daemon/segment_report.cpp',
  dependencies: [protocol, io])
api = declare_dependency(link_with: api_lib, dependencies: [protocol, io])

control_exe = executable('swerve-control',
  'daemon/daemon.cpp', 'daemon/dataplane_link.cpp', 'daemon/main.cpp',
  'daemon/management_socket.cpp', 'daemon/ospf_client.cpp', 'daemon/pinger.cpp',
  'daemon/route_lookup.cpp', 'daemon/zebra_client.cpp',
  dependencies: [api, ospf_te, ipc, metrics], install: true)
