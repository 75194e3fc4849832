library_sources += files('operators.c')
