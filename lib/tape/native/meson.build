library_sources += files('emit.c', 'lower.c', 'native.c', 'routines.c', 'schedule.c', 'x86.c')
