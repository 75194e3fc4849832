library_sources += files(
  'cause.c',
  'compile.c',
  'conversion.c',
  'dependencies.c',
  'event_table.c',
  'forcing.c',
  'function_keys.c',
  'model.c',
  'modes.c',
  'switches.c',
  'timetable.c',
  'write.c',
)
