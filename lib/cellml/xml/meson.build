library_sources += files(
  'encoding.c',
  'entities.c',
  'parser.c',
  'rdf.c',
)
