sim_lib = static_library('sim', 'network.cpp', dependencies: [protocol, forward])
sim = declare_dependency(link_with: sim_lib, dependencies: [protocol, forward])
