library_sources += files(
  'jit.c',
  'lower.c',
  'math.c',
  'schedule.c',
)
subdir('x86_64')
