library_sources += files('arrange.c', 'band.c', 'block.c', 'dual.c', 'newton.c', 'scalar.c', 'tape.c')
