library_sources += files(
  'cause.c',
  'conversion.c',
  'event_table.c',
  'model.c',
  'switches.c',
  'write.c',
)
