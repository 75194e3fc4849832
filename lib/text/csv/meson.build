library_sources += files(
  'cells.c',
  'csv.c',
  'layout.c',
  'numbers.c',
)
