library_sources += files(
  'advance.c',
  'blame.c',
  'branches.c',
  'cell.c',
  'derivatives.c',
  'end_of_step_events.c',
  'errors.c',
  'host_loop.c',
  'instance.c',
  'step.c',
  'step_rejection.c',
  'values.c',
)
