reading_dep = declare_dependency(
  sources: files('reading.c'),
  dependencies: [unit_test_dep, libxml2, dependency('threads')],
)

foreach name : ['document', 'mathml', 'problems', 'slips', 'files', 'host']
  test(
    name,
    executable('test_' + name, 'test_' + name + '.c', dependencies: reading_dep),
    suite: name == 'host' ? ['cellml', 'threads'] : 'cellml',
    timeout: 120,
  )
endforeach
