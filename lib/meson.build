private_headers = include_directories('.')
libxml2 = dependency('libxml-2.0', include_type: 'system')
libm = cc.find_library('m', required: false)

# A fused multiply-add would make events depend on the compiler and the CPU.
library_arguments = cc.get_supported_arguments('-ffp-contract=off', '-fno-math-errno')

library_sources = []
layers = [
  'base',
  'os',
  'expr',
  'document',
  'cellml',
  'text',
  'analysis',
  'eval',
  'kernel',
  'model',
  'roots',
  'events',
  'instance',
  'batch',
]
foreach folder : layers
  subdir(folder)
endforeach

version_script = meson.current_source_dir() / 'cellml-reset.map'
major_version = meson.project_version().split('.')[0]

libraries = both_libraries(
  'cellml-reset',
  library_sources,
  c_args: library_arguments,
  include_directories: [public_headers, private_headers],
  dependencies: [libxml2, libm],
  gnu_symbol_visibility: 'hidden',
  link_args: (
    host_machine.system() == 'darwin' ? [] : ['-Wl,--version-script=' + version_script]
  ),
  link_depends: version_script,
  version: meson.project_version(),
  soversion: major_version,
  build_by_default: standalone,
  install: standalone,
)

cellml_reset_static_dep = declare_dependency(
  link_with: libraries.get_static_lib(),
  include_directories: public_headers,
  dependencies: libm,
)

if not standalone
  cellml_reset_dep = cellml_reset_static_dep
  subdir_done()
endif

cellml_reset_dep = declare_dependency(link_with: libraries, include_directories: public_headers)

install_headers('../include/cellml_reset.h')

import('pkgconfig').generate(
  libraries,
  description: 'Load CellML models and carry out their resets behind any integrator',
  variables: {'fortran_module': '${includedir}/cellml_reset.f90'},
)

cmake_folder = get_option('libdir') / 'cmake' / 'cellml-reset'
foreach name : ['cellml-reset-config.cmake', 'cellml-reset-config-version.cmake']
  configure_file(
    input: name + '.in',
    output: name,
    format: 'cmake@',
    configuration: {
      'VERSION': meson.project_version(),
      'MAJOR_VERSION': major_version,
      'POINTER_SIZE': cc.sizeof('void *'),
      'CMAKE_FOLDER': get_option('prefix') / cmake_folder,
      'INCLUDE_FOLDER': get_option('prefix') / get_option('includedir'),
    },
    install_dir: cmake_folder,
  )
endforeach
