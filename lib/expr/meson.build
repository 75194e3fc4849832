library_sources += files(
  'algebraic_loop.c',
  'bernoulli.c',
  'blend.c',
  'column.c',
  'differentiate.c',
  'graph.c',
  'op.c',
  'probe.c',
  'proportion.c',
  'symbolic_interval.c',
  'table.c',
  'zero_over_zero.c',
)
