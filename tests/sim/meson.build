test('sim',
     executable('sim_test', 'scenario.cpp', 'churn_test.cpp',
                dependencies: [sim, gtest], override_options: test_options),
     workdir: meson.project_source_root(), timeout: 600)
