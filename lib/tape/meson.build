library_sources += files(
  'arrange.c',
  'band.c',
  'block.c',
  'dual.c',
  'image.c',
  'interval.c',
  'interval_newton.c',
  'newton.c',
  'range.c',
  'scalar.c',
  'tape.c',
)

library_sources += files('kernel.c')
subdir('kernel')
subdir('native')
