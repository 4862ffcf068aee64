ipc_lib = static_library('ipc', 'channel.cpp', dependencies: common)
ipc = declare_dependency(link_with: ipc_lib, dependencies: common)
