host_deps = [cellml_reset_dep, libm]

subdir('hosts')
subdir('bindings')
subdir('populations')
subdir('tissue')
