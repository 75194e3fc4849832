library_sources += files(
  'arena.c',
  'diagnostic.c',
  'map.c',
  'memory.c',
  'min_tree.c',
  'number.c',
  'spelling.c',
  'versioned_struct.c',
  'worklist.c',
)
