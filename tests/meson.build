gtest = [dependency('gtest_main', include_type: 'system'),
         dependency('gmock', include_type: 'system')]
test_options = ['optimization=0']  # GoogleTest's macros are slow to optimise
rapidcheck = cpp.find_library('rapidcheck')

subdir('unit/common')
subdir('unit/bfd')
subdir('unit/dataplane')
subdir('unit/controlplane')
subdir('unit/cli')
subdir('sim')
