library_sources += files(
  'cause.c',
  'compile.c',
  'conversion.c',
  'dependencies.c',
  'event_table.c',
  'forcing.c',
  'model.c',
  'modes.c',
  'switches.c',
  'timetable.c',
  'write.c',
)
