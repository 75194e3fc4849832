library_sources += files('arrange.c', 'band.c', 'block.c', 'dual.c', 'newton.c', 'scalar.c', 'tape.c')

library_sources += files('kernel.c')
subdir('kernel')
subdir('native')
