# A library of its own, so that a host with an integrator links none. It reaches the core through
# the public header alone, and shares with it only the source that reads a sized struct.
solvers_sources = files(
  'dopri5.c',
  'errors.c',
  'euler.c',
  'recording.c',
  'run.c',
  'solver.c',
  'time_grid.c',
  'watch.c',
)
portable_solvers_sources = solvers_sources
solvers_arguments = library_arguments
if has_cvode
  solvers_sources += files('cvode.c')
  solvers_arguments += '-DHAVE_CVODE'
endif

solvers_static = static_library(
  'cellml-reset-solvers',
  solvers_sources,
  c_args: solvers_arguments,
  include_directories: [public_headers, private_headers],
  dependencies: [cvode_dep.partial_dependency(compile_args: true, includes: true), libm],
  gnu_symbol_visibility: 'hidden',
  build_by_default: standalone,
  install: standalone,
)

solvers_static_dep = declare_dependency(
  link_with: solvers_static,
  dependencies: [cellml_reset_static_dep, cvode_dep],
)

# The same with SUNDIALS linked in, where that can be done.
solvers_self_contained_dep = declare_dependency(
  link_with: solvers_static,
  dependencies: [
    cellml_reset_static_dep,
    cvode_archive_dep.found() ? cvode_archive_dep : cvode_dep,
  ],
)

if not standalone
  solvers_dep = solvers_static_dep
  subdir_done()
endif

solvers_shared = shared_library(
  'cellml-reset-solvers',
  '../base/versioned_struct.c',
  objects: solvers_static.extract_all_objects(recursive: false),
  include_directories: private_headers,
  dependencies: [cellml_reset_dep, cvode_dep, libm],
  gnu_symbol_visibility: 'hidden',
  kwargs: exports['cellml-reset-solvers'],
  version: meson.project_version(),
  soversion: major_version,
  install: true,
)

solvers_dep = declare_dependency(link_with: solvers_shared, dependencies: cellml_reset_dep)

install_headers('../../include/cellml_reset_solvers.h')

import('pkgconfig').generate(
  name: 'cellml-reset-solvers',
  description: 'Integrators and whole runs for cellml-reset',
  requires: 'cellml-reset',
  libraries: ['-L${libdir}', '-lcellml-reset-solvers'],
  libraries_private: [cvode_dep, libm],
)
