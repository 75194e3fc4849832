library_sources += files(
  'algebraic_loop.c',
  'bernoulli.c',
  'blend.c',
  'differentiate.c',
  'graph.c',
  'op.c',
  'symbolic_interval.c',
)
