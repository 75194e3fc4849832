library_sources += files(
  'band_lu.c',
  'interval_newton.c',
  'linearise.c',
  'newton.c',
  'ordering.c',
)
