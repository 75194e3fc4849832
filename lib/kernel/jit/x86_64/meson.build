library_sources += files(
  'cpu.c',
  'emit.c',
  'encode.c',
  'loops.c',
  'math_avx2.c',
  'math_avx512.c',
  'rows_avx2.c',
)
library_arguments += '-DCMR_NATIVE_X86_64'
