model_test_dep = declare_dependency(
  dependencies: [unit_test_dep, dependency('threads')],
  sources: files('load.c'),
)

foreach name : ['equations', 'faults', 'imports', 'rules', 'size', 'terms', 'units']
  test(
    name,
    executable('test_' + name, 'test_' + name + '.c', dependencies: model_test_dep),
    suite: 'analysis',
    timeout: 120,
  )
endforeach
