library_sources += files('block.c', 'graph.c', 'op.c')
