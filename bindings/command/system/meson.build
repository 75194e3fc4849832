if host_machine.system() == 'windows'
  system_sources = [
    files('windows.c'),
    import('windows').compile_resources(
      'windows.rc',
      depend_files: 'windows.manifest',
      include_directories: include_directories('.'),
    ),
  ]
else
  system_sources = files('posix.c')
endif
