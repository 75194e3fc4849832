foreach name : ['reader', 'resume']
  test(
    name,
    executable('test_' + name, 'test_' + name + '.c', dependencies: [solvers_static_dep, unit_test_dep]),
    suite: 'saving',
    timeout: 120,
  )
endforeach
