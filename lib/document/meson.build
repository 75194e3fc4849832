library_sources += files('builder.c', 'operators.c')
