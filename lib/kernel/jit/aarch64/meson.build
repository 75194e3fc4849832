library_sources += files(
  'cpu.c',
  'emit.c',
  'encode.c',
)
