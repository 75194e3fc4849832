text_test_dep = declare_dependency(
  dependencies: [unit_test_dep, solvers_static_dep],
  sources: files('trial.c'),
  compile_args: '-DSAMPLES="@0@"'.format(meson.current_source_dir() / 'samples'),
)

foreach name : ['errors', 'memory', 'protocols', 'rules', 'syntax', 'tables']
  test(
    'text-' + name,
    executable('test_' + name, 'test_' + name + '.c', dependencies: text_test_dep),
    suite: 'text',
    timeout: 120,
  )
endforeach
