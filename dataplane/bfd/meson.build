bfd_lib = static_library('bfd', 'datagram.cpp', 'packet.cpp', 'session.cpp', dependencies: common)
bfd = declare_dependency(link_with: bfd_lib, dependencies: common)
