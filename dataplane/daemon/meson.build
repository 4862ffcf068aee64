dataplane_exe = executable('swerve-dataplane',
  'control_link.cpp', 'daemon.cpp', 'link_follower.cpp', 'lsp_devices.cpp', 'main.cpp',
  'reports.cpp', 'slow_path.cpp',
  dependencies: [worker, ipc], install: true)
