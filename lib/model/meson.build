library_sources += files(
  'event_table.c',
  'model.c',
  'switches.c',
)
