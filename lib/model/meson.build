library_sources += files(
  'conversion.c',
  'event_table.c',
  'model.c',
  'switches.c',
)
