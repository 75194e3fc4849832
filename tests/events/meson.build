running_test_dep = declare_dependency(
  dependencies: unit_test_dep,
  link_with: static_library(
    'running_host',
    'host.c',
    'sketch.c',
    dependencies: [cellml_reset_static_dep, check],
    include_directories: [private_headers, include_directories('..')],
  ),
)

names = [
  'bounces',
  'cascade',
  'edits',
  'instants',
  'lazy',
  'properties',
  'pulses',
  'runaway',
  'sliding',
  'switches',
]
foreach name : names
  test(
    name,
    executable('test_' + name, 'test_' + name + '.c', dependencies: running_test_dep),
    suite: 'events',
    timeout: 120,
  )
endforeach
