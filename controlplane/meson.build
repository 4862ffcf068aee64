wire_lib = static_library('wire',
  'wire/attributes.cpp', 'wire/datagram.cpp', 'wire/delivery.cpp', 'wire/encode.cpp',
  'wire/error_spec.cpp', 'wire/framing.cpp', 'wire/identity.cpp', 'wire/intserv.cpp',
  'wire/gmpls.cpp', 'wire/parse.cpp', 'wire/protection.cpp', 'wire/route.cpp',
  'wire/shared_backup.cpp', 'wire/integrity.cpp', 'ping/echo.cpp',
  dependencies: [common, crypto], override_options: ['unity_size=16'])
wire = declare_dependency(link_with: wire_lib, dependencies: common)

protocol_lib = static_library('protocol',
  'te/cspf.cpp', 'te/database.cpp', 'te/disjoint_pair.cpp', 'te/risks.cpp',
  'neighbors/adjacency.cpp', 'resources/admission.cpp', 'signalling/compose.cpp', 'signalling/core.cpp',
  'signalling/failure.cpp', 'signalling/input.cpp', 'resources/installer.cpp', 'runtime/local_node.cpp', 'lsp/lsp.cpp',
  'signalling/merge.cpp', 'signalling/next_hop.cpp', 'signalling/own_lsp.cpp', 'signalling/received/path.cpp',
  'te/pathfinder.cpp', 'neighbors/peer.cpp', 'signalling/reconcile.cpp', 'te/recorded_route.cpp',
  'gmpls/gmpls_lsp.cpp', 'resources/labels.cpp', 'gmpls/notifier.cpp', 'restart/restart.cpp',
  'signalling/received/resv.cpp', 'neighbors/transport.cpp',
  'headend/ingress_entries.cpp', 'headend/feeds.cpp', 'headend/tunnel_admin.cpp',
  'headend/tunnel_restart.cpp',
  'headend/ingress.cpp', 'headend/tunnel.cpp', 'headend/tunnel_spec.cpp',
  'recovery/request.cpp', 'recovery/facility/bypass.cpp', 'recovery/facility/bypass_pool.cpp',
  'recovery/facility/facility.cpp', 'recovery/one_to_one/one_to_one.cpp',
  'headend/segment_request.cpp', 'recovery/segment/branch.cpp', 'recovery/segment/merge.cpp',
  'recovery/segment/one_plus_one.cpp', 'recovery/segment/plan.cpp', 'recovery/segment/segments.cpp',
  'recovery/segment/binding.cpp', 'recovery/segment/revival.cpp', 'headend/fallback.cpp',
  'recovery/segment/recovery_lsp.cpp', 'recovery/segment/recovery_tail.cpp',
  'drain/drain.cpp', 'neighbors/authenticator.cpp', 'ping/request.cpp', 'ping/responder.cpp', 'router.cpp',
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
