library_sources += files(
  host_machine.system() == 'windows' ? 'descriptor_windows.c' : 'descriptor_posix.c',
  'file.c',
  'pages.c',
  'path.c',
)
