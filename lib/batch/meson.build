library_sources += files(
  'compile.c',
  'create.c',
  'scalar_fallback.c',
  'screen.c',
  'step.c',
)
