library_sources += files('native.c')
