install_headers('cellml_reset.hpp', 'cellml_reset_solvers.hpp')
install_subdir('cellml_reset', install_dir: get_option('includedir'))

has_cpp = add_languages('cpp', required: get_option('cpp'), native: false)
cpp_dep = declare_dependency(dependencies: cellml_reset_dep, include_directories: '.')
