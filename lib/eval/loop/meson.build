library_sources += files(
  'band_lu.c',
  'branch_test.c',
  'continuation.c',
  'interval_newton.c',
  'linearise.c',
  'newton.c',
  'ordering.c',
  'rounding.c',
  'row_slices.c',
  'solve.c',
)
