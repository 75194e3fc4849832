library_sources += files('block.c', 'derive.c', 'graph.c', 'op.c')
