foreach name : ['printers', 'write']
  test(
    name,
    executable('test_' + name, 'test_' + name + '.c', dependencies: unit_test_dep),
    suite: 'writer',
  )
endforeach
