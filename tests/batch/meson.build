batch_test_dep = declare_dependency(
  dependencies: [model_test_dep],
  include_directories: include_directories('../analysis'),
)

foreach name : ['bounds', 'events', 'thresholds', 'calls', 'step', 'lookup', 'checkpoint']
  test(
    'batch_' + name,
    executable('test_' + name, 'test_' + name + '.c', dependencies: batch_test_dep),
    suite: name == 'calls' ? ['batch', 'threads'] : 'batch',
    timeout: 120,
  )
endforeach

example_arguments = {}
if get_option('examples')
  if 'network' in populations
    example_arguments += {'Network': {'CMR_NETWORK': populations['network'].full_path()}}
  endif
  if 'cable' in populations
    example_arguments += {
      'Cable': {'CMR_CABLE': populations['cable'].full_path(), 'CMR_MPIEXEC': mpiexec.full_path()},
    }
  endif
  if 'sheet' in populations
    example_arguments += {
      'Sheet': {
        'CMR_SHEET': populations['sheet'].full_path(),
        'CMR_MPIEXEC': petsc_mpiexec.full_path(),
      },
    }
  endif
endif
foreach name, paths : example_arguments
  test(
    name.to_lower(),
    find_program('python3'),
    args: [files('test_examples.py'), name],
    env: paths,
    depends: populations[name.to_lower()],
    # The MPI and OpenMP run times keep memory until the process ends.
    suite: ['batch', 'unsanitized'],
    timeout: 120,
  )
endforeach
