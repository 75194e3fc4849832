# A compiled module suits only one version of one compiler, so the source is what is installed.
install_headers('cellml_reset.f90', 'cellml_reset_solvers.f90')
install_subdir('cellml_reset', install_dir: get_option('includedir'))

has_fortran = add_languages('fortran', required: get_option('fortran'), native: false)
if has_fortran
  # Meson does not follow Fortran's `include`, so it compiles a copy that depends on each part.
  parts = []
  foreach name : ['batch', 'c', 'callbacks', 'constants', 'diagnostics', 'instance', 'model']
    parts += files('cellml_reset' / name + '.f90')
  endforeach
  whole = custom_target(
    input: 'cellml_reset.f90',
    output: 'whole.f90',
    command: ['cp', '@INPUT@', '@OUTPUT@'],
    depend_files: parts,
  )
  # Nor does it follow a module from one target to another, so each program compiles its own.
  fortran_dep = declare_dependency(
    sources: whole,
    include_directories: '.',
    dependencies: cellml_reset_dep,
  )
endif
