page_html = configure_file(input: 'page_html.h.in', output: 'page_html.h',
  configuration: {'PAGE': import('fs').read('page.html')})
plan_lib = static_library('plan', 'failures.cpp', 'optimiser.cpp', 'study.cpp', dependencies: sim)
plan = declare_dependency(link_with: plan_lib, dependencies: sim,
  sources: files('command.cpp', 'network_file.cpp', 'page.cpp', 'report.cpp'))
