dpdk = dependency('libdpdk', include_type: 'system')

subdir('bfd')
subdir('forward')
subdir('ports')
subdir('worker')
subdir('daemon')
