library_sources += files('portable.c', 'program.c', 'rewrite.c')
