library_sources += files(
  'find_root.c',
  'interpolant.c',
  'isolate.c',
  'refine.c',
  'removable_singularity.c',
  'residual.c',
  'zero_test.c',
)
