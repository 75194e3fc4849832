library_sources += files(
  'kernel.c',
  'optimise.c',
  'program.c',
)
subdir('interpreter')
subdir('jit')
