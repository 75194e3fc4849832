library_sources += files(
  'emit.c',
  'lower.c',
  'native.c',
  'routines.c',
  'routines_avx2.c',
  'routines_avx512.c',
  'schedule.c',
  'x86.c',
)
