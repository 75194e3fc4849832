library_sources += files('arena.c', 'map.c', 'memory.c', 'number.c', 'report.c', 'sized.c')
