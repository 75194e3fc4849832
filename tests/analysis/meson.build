model_test_dep = declare_dependency(
  dependencies: [unit_test_dep, dependency('threads')],
  sources: files('load.c'),
)

foreach name : [
  'equation_units',
  'equations',
  'faults',
  'imports',
  'initial_values',
  'messages',
  'rules',
  'size',
  'terms',
  'units',
  'zero_over_zero',
]
  test(
    name,
    executable('test_' + name, 'test_' + name + '.c', dependencies: model_test_dep),
    suite: 'analysis',
    timeout: 120,
  )
endforeach

# For published models, which are not part of the project.
executable(
  'sweep_voltages',
  'sweep_voltages.c',
  dependencies: cellml_reset_static_dep,
  include_directories: private_headers,
)
