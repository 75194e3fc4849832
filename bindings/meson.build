if standalone
  subdir('cpp')
  subdir('fortran')
  if get_option('command')
    subdir('command')
  endif
endif
if get_option('python')
  subdir('python')
endif
