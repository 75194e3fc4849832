library_sources += files(
  'calls.c',
  'compile.c',
  'create.c',
  'layout.c',
  'lookup.c',
  'methods.c',
  'options.c',
  'scalar_fallback.c',
  'screen.c',
  'step.c',
  'sweep.c',
  'tabulate.c',
)
