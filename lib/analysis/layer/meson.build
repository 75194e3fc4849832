library_sources += files(
  'declarations.c',
  'definitions.c',
  'drafts.c',
  'expressions.c',
  'host_columns.c',
  'layer.c',
  'lookup.c',
  'rules.c',
  'survey.c',
  'tables.c',
)
