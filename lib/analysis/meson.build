library_sources += files(
  'check_units.c',
  'flat.c',
  'system.c',
  'units.c',
)
subdir('equations')
subdir('resolve')
