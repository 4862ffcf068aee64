worker_lib = static_library('worker',
  'fabric.cpp', 'link_monitor.cpp', 'punter.cpp', 'transmitter.cpp', 'worker.cpp',
  dependencies: [ports, bfd])
worker = declare_dependency(link_with: worker_lib, dependencies: [ports, bfd])
