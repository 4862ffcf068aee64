subdir('bfd')
