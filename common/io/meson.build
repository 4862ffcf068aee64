io_lib = static_library('io',
  'api_client.cpp', 'api_server.cpp', 'daemon_main.cpp', 'event_loop.cpp', 'netlink.cpp',
  'process.cpp',
  dependencies: [common, json, mnl])
io = declare_dependency(link_with: io_lib, dependencies: [common, json, mnl])
