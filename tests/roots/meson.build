foreach name : ['find_root', 'interpolant']
  test(
    name,
    executable('test_' + name, 'test_' + name + '.c', dependencies: unit_test_dep),
    suite: 'roots',
  )
endforeach
