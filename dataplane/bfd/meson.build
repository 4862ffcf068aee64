bfd_lib = static_library('bfd', 'authenticator.cpp', 'datagram.cpp', 'packet.cpp', 'session.cpp',
  dependencies: [common, crypto])
bfd = declare_dependency(link_with: bfd_lib, dependencies: common)
