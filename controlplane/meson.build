wire_lib = static_library('wire',
  'wire/attributes.cpp', 'wire/datagram.cpp', 'wire/delivery.cpp', 'wire/encode.cpp',
  'wire/error_spec.cpp', 'wire/framing.cpp', 'wire/identity.cpp', 'wire/intserv.cpp',
  'wire/parse.cpp', 'wire/route.cpp',
  dependencies: common)
wire = declare_dependency(link_with: wire_lib, dependencies: common)
