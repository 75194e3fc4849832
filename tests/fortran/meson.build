if has_fortran
  test(
    'module',
    executable('test_module', 'test_module.f90', dependencies: fortran_dep),
    args: meson.project_source_root() / 'examples' / 'models',
    suite: 'fortran',
  )
endif
