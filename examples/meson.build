host_deps = [cellml_reset_dep, libm]

subdir('cli')
subdir('hosts')
subdir('bindings')
subdir('populations')
