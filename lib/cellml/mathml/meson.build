library_sources += files(
  'expression.c',
  'leaf.c',
  'math.c',
  'number.c',
)
