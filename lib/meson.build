private_headers = include_directories('.')
libxml2 = dependency('libxml-2.0', include_type: 'system')
libm = cc.find_library('m', required: false)

# iconv may be a library of its own, and its header may be one that libxml2 brings along.
iconv = []
uses_iconv = '#include <iconv.h>\nint main(void) { return iconv_close(iconv_open("", "")); }'
separate_iconv = not cc.links(uses_iconv, dependencies: libxml2, name: 'iconv in the C library')
if separate_iconv
  beside_libxml2 = libxml2.get_variable(pkgconfig: 'libdir', default_value: '')
  iconv = cc.find_library('iconv', dirs: beside_libxml2 == '' ? [] : beside_libxml2)
endif

# A fused multiply-add would make events depend on the compiler and the CPU.
library_arguments = cc.get_supported_arguments('-ffp-contract=off', '-fno-math-errno')
if cc.get_id() == 'msvc'
  library_arguments += ['/experimental:c11atomics', '/utf-8']
endif

library_sources = []
layers = [
  'base',
  'os',
  'expr',
  'document',
  'cellml',
  'text',
  'analysis',
  'writer',
  'eval',
  'kernel',
  'model',
  'roots',
  'events',
  'instance',
  'saving',
  'batch',
]
foreach folder : layers
  subdir(folder)
endforeach

# What each shared library exports is in a version script. Windows needs the names in a list.
exports = {}
foreach name, script : {
  'cellml-reset': 'cellml-reset.map',
  'cellml-reset-solvers': 'solvers/cellml-reset-solvers.map',
}
  path = meson.current_source_dir() / script
  how = {}
  if host_machine.system() == 'windows'
    names = []
    foreach word : import('fs').read(path).split()
      if word.startswith('cmr_') and word.endswith(';')
        names += word.strip(';')
      endif
    endforeach
    how = {
      'vs_module_defs': configure_file(
        input: 'exports.def.in',
        output: name + '.def',
        configuration: {'NAMES': '\n'.join(names)},
      ),
    }
  elif host_machine.system() != 'darwin'
    how = {'link_args': '-Wl,--version-script=' + path, 'link_depends': path}
  endif
  exports += {name: how}
endforeach

major_version = meson.project_version().split('.')[0]

libraries = both_libraries(
  'cellml-reset',
  library_sources,
  c_args: library_arguments,
  include_directories: [public_headers, private_headers],
  dependencies: [libxml2, iconv, libm],
  gnu_symbol_visibility: 'hidden',
  kwargs: exports['cellml-reset'],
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
      'SEPARATE_ICONV': separate_iconv.to_int(),
      'PROGRAM_FOLDER': get_option('prefix') / get_option('bindir'),
      'INCLUDE_FOLDER': get_option('prefix') / get_option('includedir'),
    },
    install_dir: cmake_folder,
  )
endforeach
