solvers_test_dep = declare_dependency(dependencies: [solvers_static_dep, running_test_dep])
test(
  'run',
  executable('test_run', 'test_run.c', dependencies: solvers_test_dep),
  suite: 'solvers',
)

wraps = ['-Wl,--wrap=calloc', '-Wl,--wrap=realloc']
if cc.has_multi_link_arguments(wraps)
  test(
    'memory',
    executable('test_memory', 'test_memory.c', dependencies: solvers_test_dep, link_args: wraps),
    suite: 'solvers',
  )
endif

cascade = files('../../examples/models/cascade.cellml')
if has_cpp
  test(
    'wrapper',
    executable('test_wrapper', 'test_wrapper.cpp', dependencies: [cpp_dep, solvers_dep]),
    args: cascade,
    suite: 'solvers',
  )
endif
if has_fortran
  test(
    'module',
    executable(
      'test_module',
      'test_module.f90',
      '../../bindings/fortran/cellml_reset_solvers.f90',
      dependencies: [fortran_dep, solvers_dep],
    ),
    args: cascade,
    suite: 'solvers',
  )
endif
