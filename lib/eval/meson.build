library_sources += files(
  'dual.c',
  'interval.c',
  'interval_dual.c',
  'interval_functions.c',
  'interval_tape.c',
  'scalar.c',
  'tape.c',
)
subdir('loop')
