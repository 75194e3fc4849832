library_sources += files('bounds.c', 'compile.c', 'create.c', 'lone.c', 'screen.c', 'sweep.c')
