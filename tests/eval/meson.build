foreach name : ['continuation', 'dual', 'interval', 'newton']
  test(
    name,
    executable('test_' + name, 'test_' + name + '.c', dependencies: unit_test_dep),
    suite: 'eval',
  )
endforeach
