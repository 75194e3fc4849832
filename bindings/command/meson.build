subdir('system')

command = executable(
  'cellml-reset',
  files(
    'columns.c',
    'csv.c',
    'describe.c',
    'export.c',
    'instance.c',
    'main.c',
    'message.c',
    'options.c',
    'output.c',
    'plot/axis.c',
    'plot/plot.c',
    'plot/trace.c',
    'record.c',
    'run.c',
    'saved.c',
    'signals.c',
    'write.c',
  ),
  system_sources,
  c_args: ['-D_XOPEN_SOURCE=700', has_cvode ? '-DHAVE_CVODE' : [], libzip.found() ? '-DHAVE_LIBZIP' : []],
  # Static, so that the command works from any prefix with no library path.
  dependencies: [solvers_static_dep, libzip.found() ? [fmu_export_dep, libzip] : []],
  install: true,
)
