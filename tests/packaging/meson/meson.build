project('host', ['c', 'cpp', 'fortran'], default_options: 'cpp_std=c++17')

cellml = dependency('cellml-reset', version: '>= 1.0')

executable('host', 'host.c', dependencies: cellml)
executable('cpp_host', 'host.cpp', dependencies: cellml)
executable(
  'fortran_host',
  ['host.f90', subproject('cellml-reset').get_variable('fortran_module')],
  dependencies: cellml,
)
executable('whole_run', 'whole_run.c', dependencies: dependency('cellml-reset-solvers'))
