executable('native_code', 'native_code.c', dependencies: cellml_reset_dep)
