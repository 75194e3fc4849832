if standalone
  subdir('cpp')
  subdir('fortran')
endif
has_command = get_option('command') and not meson.is_subproject()
# Python has a module for zip files, and the command needs a library.
libzip = dependency('libzip', include_type: 'system', required: has_command ? get_option('libzip') : false)
if get_option('python') or (has_command and libzip.found())
  subdir('fmi')
endif
if has_command
  subdir('command')
endif
if get_option('python')
  subdir('python')
endif
