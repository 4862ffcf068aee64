pcap = dependency('libpcap', include_type: 'system')
ports_lib = static_library('ports',
  'carrier_watch.cpp', 'dpdk_port.cpp', 'eal.cpp', 'kernel_port.cpp', 'linux_device.cpp',
  'neighbor_mirror.cpp', 'offloads.cpp', 'packet_lane.cpp', 'port.cpp', 'route_mirror.cpp',
  'taps.cpp',
  dependencies: [forward, io, dpdk, pcap])
ports = declare_dependency(link_with: ports_lib, dependencies: [forward, io, dpdk])
