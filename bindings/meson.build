if standalone
  subdir('cpp')
  subdir('fortran')
endif
if get_option('command') and not meson.is_subproject()
  subdir('command')
endif
if get_option('python')
  subdir('python')
endif
