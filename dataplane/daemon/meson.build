dataplane_exe = executable('swerve-dataplane',
  'control_link.cpp', 'daemon.cpp', 'link_follower.cpp', 'lsp_devices.cpp', 'main.cpp',
  'capture_session.cpp', 'reports.cpp', 'slow_path.cpp', 'trace.cpp',
  dependencies: [worker, ipc], install: true)
