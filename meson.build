project(
  'cellml-reset',
  'c',
  version: '1.1.0',
  license: 'BSD-3-Clause',
  meson_version: '>= 0.61',
  default_options: [
    'c_std=c11',
    'cpp_std=c++17',
    'fortran_std=f2008',
    'warning_level=3',
    'buildtype=debugoptimized',
  ],
)

cc = meson.get_compiler('c')
public_headers = include_directories('include')

# Inside another project or a Python wheel, the library is linked in and installs nothing itself.
standalone = not meson.is_subproject() and not get_option('python')

subdir('lib')
subdir('bindings/cvode')
subdir('lib/solvers')
subdir('bindings')

# As a subproject, offer all that an installation would.
fortran_module = files('bindings/fortran/cellml_reset.f90')
meson.override_dependency(
  'cellml-reset',
  declare_dependency(
    dependencies: cellml_reset_dep,
    include_directories: ['bindings/cpp', 'bindings/cvode'],
  ),
)
meson.override_dependency('cellml-reset-solvers', solvers_dep)

if standalone
  subdir('doc')
  if get_option('examples')
    subdir('examples')
  endif
  if not get_option('tests').disabled()
    subdir('tests')
  endif
endif
