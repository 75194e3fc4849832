library_sources += files(
  'output.c',
  'plain.c',
  'plain_connections.c',
  'plain_maths.c',
  'plain_names.c',
  'plain_rules.c',
  'plain_units.c',
  'plain_variables.c',
  'print_cellml.c',
  'print_infix.c',
  'print_mathml.c',
  'show.c',
)
