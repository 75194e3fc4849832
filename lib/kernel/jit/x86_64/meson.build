library_sources += files(
  'emit.c',
  'encode.c',
  'math_avx2.c',
  'math_avx512.c',
)
