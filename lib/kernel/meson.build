library_sources += files(
  'kernel.c',
  'optimise.c',
  'program.c',
  'rows.c',
  'usage.c',
  'wide.c',
)
subdir('interpreter')
subdir('jit')
