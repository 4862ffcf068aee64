test('bfd', executable('bfd_test', 'packet_test.cpp', 'session_test.cpp',
                       dependencies: [bfd, gtest]))
