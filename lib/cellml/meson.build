library_sources += files(
  'attribute.c',
  'other_formats.c',
  'read_component.c',
  'read_connections.c',
  'read_model.c',
  'read_units.c',
  'reader.c',
  'schema.c',
)
subdir('mathml')
subdir('xml')
