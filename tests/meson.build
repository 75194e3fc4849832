check = dependency('check', required: get_option('tests'))
if not check.found()
  subdir_done()
endif

# Unit tests link the static library, which keeps the private functions within reach.
unit_test_dep = declare_dependency(
  dependencies: [cellml_reset_static_dep, check],
  include_directories: [private_headers, include_directories('.')],
  compile_args: library_arguments,
  sources: files('main.c'),
)

foreach folder : ['base', 'expr', 'cellml', 'csv', 'analysis', 'text', 'writer', 'eval', 'kernel', 'roots', 'events', 'batch', 'fuzz']
  subdir(folder)
endforeach

if get_option('command')
  subdir('cases')
  subdir('command')
endif

foreach folder : ['guest', 'cpp', 'fortran', 'solvers', 'saving', 'packaging', 'bench', 'cross']
  subdir(folder)
endforeach
