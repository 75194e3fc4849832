doxygen = find_program('doxygen', required: get_option('reference'))
if not doxygen.found()
  subdir_done()
endif

custom_target(
  'reference',
  input: [
    configure_file(
      input: 'Doxyfile.in',
      output: 'Doxyfile',
      configuration: {
        'VERSION': meson.project_version(),
        'SOURCE': meson.project_source_root(),
        'OUTPUT': meson.current_build_dir(),
        'WARN_AS_ERROR': get_option('werror') ? 'FAIL_ON_WARNINGS' : 'NO',
      },
    ),
    '../include/cellml_reset.h',
    '../include/cellml_reset_solvers.h',
  ],
  output: 'reference',
  command: [doxygen, '@INPUT0@'],
  install: true,
  install_dir: get_option('datadir') / 'doc' / 'cellml-reset',
)
