subdir('cvode')
if standalone
  subdir('cpp')
  subdir('fortran')
endif
if get_option('python')
  subdir('python')
endif
