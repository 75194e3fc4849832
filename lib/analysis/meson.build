library_sources += files(
  'check_units.c',
  'flat.c',
  'given_values.c',
  'load_messages.c',
  'sensitivities.c',
  'system.c',
  'units.c',
  'units_text.c',
)
subdir('equations')
subdir('layer')
subdir('resolve')
