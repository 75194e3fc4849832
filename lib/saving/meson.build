library_sources += files('matching.c', 'records.c', 'restore.c', 'save.c')
