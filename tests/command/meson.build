command_environment = environment({
  'CMR_COMMAND': command.full_path(),
  'CMR_SOLVERS': has_cvode ? 'cvode rk45' : 'rk45',
  'PYTHONPATH': meson.project_source_root() / 'tests',
  'PYTHONDONTWRITEBYTECODE': '1',
})
scripts = {
  'usage': [],
  'output': [],
  'solvers': [],
  'plot': [],
  'saving': [],
  'sensitivities': [],
  'examples': [],
  'writing': [],
}
if get_option('examples')
  host_paths = []
  foreach name, host : hosts
    host_paths += host
  endforeach
  scripts += {'hosts': host_paths}
endif
foreach name, arguments : scripts
  test(
    name,
    find_program('python3'),
    args: [files('test_' + name + '.py'), arguments],
    env: command_environment,
    depends: command,
    suite: 'command',
    timeout: 120,
  )
endforeach

if has_cvode
  test(
    'cvode',
    executable('test_cvode', 'test_cvode.c', dependencies: [unit_test_dep, cvode_dep]),
    suite: 'command',
  )
endif
