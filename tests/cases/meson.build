runner = [files('run_cases.py'), command]
if not has_cvode
  runner += '--without=cvode'
endif

foreach folder : ['spec', 'events', 'loading', 'text']
  test(folder, find_program('python3'), args: runner + folder, suite: 'cases', timeout: 300)
endforeach
