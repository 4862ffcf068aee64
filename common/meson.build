subdir('config')

common_lib = static_library('common',
  'address.cpp', 'checksum.cpp', 'log.cpp', 'run_directory.cpp', 'text.cpp', 'units.cpp',
  config_sources,
  include_directories: root,
  dependencies: [abseil, config_dependencies, dependency('spdlog', include_type: 'system')])
common = declare_dependency(link_with: common_lib, include_directories: root,
                            dependencies: [abseil, threads])

subdir('io')
subdir('ipc')
