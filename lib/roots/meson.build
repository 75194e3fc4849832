library_sources += files(
  'find_root.c',
  'interpolant.c',
  'isolate.c',
  'removable_singularity.c',
  'value_cache.c',
)
