foreach name : ['memory', 'number', 'report', 'sized']
  test(
    name,
    executable('test_' + name, 'test_' + name + '.c', dependencies: unit_test_dep),
    suite: 'base',
  )
endforeach
