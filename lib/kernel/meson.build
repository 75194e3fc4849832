library_sources += files(
  'interpreter.c',
  'kernel.c',
  'optimise.c',
  'program.c',
)
subdir('jit')
