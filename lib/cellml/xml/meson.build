library_sources += files(
  'encoding.c',
  'entities.c',
  'parser.c',
  'prescan.c',
  'rdf.c',
)
