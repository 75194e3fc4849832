private_headers = include_directories('.')
libxml2 = dependency('libxml-2.0')
libm = cc.find_library('m', required: false)

# A fused multiply-add would make events depend on the compiler and the CPU.
library_arguments = cc.get_supported_arguments('-ffp-contract=off', '-fno-math-errno')

library_sources = []
foreach folder : ['base', 'graph', 'read', 'model', 'tape', 'run']
  subdir(folder)
endforeach

libraries = both_libraries(
  'cellml-reset',
  library_sources,
  c_args: library_arguments,
  include_directories: [public_headers, private_headers],
  dependencies: [libxml2, libm],
  gnu_symbol_visibility: 'hidden',
  install: true,
)

cellml_reset_dep = declare_dependency(link_with: libraries, include_directories: public_headers)
cellml_reset_static_dep = declare_dependency(
  link_with: libraries.get_static_lib(),
  include_directories: public_headers,
  dependencies: libm,
)
