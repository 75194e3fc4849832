library_sources += files(
  'components.c',
  'connections.c',
  'flatten.c',
  'href.c',
  'imports.c',
  'names.c',
  'terms.c',
  'texts.c',
  'unit_definitions.c',
  'violations.c',
)
