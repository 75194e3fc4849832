project('host', 'c')

executable('host', 'host.c', dependencies: dependency('cellml-reset', version: '>= 1.0'))
