fmi_headers = [public_headers, private_headers, include_directories('.')]
fmi_common_sources = files('contents.c', 'documents.c', 'packer.c', 'references.c')

# An FMU must not need SUNDIALS where it runs, so it has CVODE only if that can be linked in.
runtime_solvers = solvers_self_contained_dep
runtime_sources = files(
  'runtime/cosimulation.c',
  'runtime/exchange.c',
  'runtime/fmi2.c',
  'runtime/fmi3.c',
  'runtime/fmi3_absent.c',
  'runtime/indicators.c',
  'runtime/load.c',
  'runtime/log.c',
  'runtime/snapshots.c',
  'runtime/unit.c',
  'runtime/values.c',
)
if has_cvode and not cvode_archive_dep.found()
  runtime_solvers = cellml_reset_static_dep
  runtime_sources += portable_solvers_sources
endif

# runtime/load.c stands in for the reader of CellML, so the linker takes nothing that needs libxml2.
fmu_runtime = shared_library(
  'cellml-reset-fmu',
  fmi_common_sources,
  runtime_sources,
  c_args: library_arguments,
  include_directories: fmi_headers,
  dependencies: runtime_solvers,
  gnu_symbol_visibility: 'hidden',
  link_args: cc.get_supported_link_arguments(
    '-Wl,--as-needed',
    '-Wl,--exclude-libs,ALL',
    '-Wl,-s',
    '-static-libgcc',
  ),
  build_by_default: false,
)

embedded = []
foreach name, file : {'cmr_fmu_runtime': fmu_runtime, 'cmr_fmu_licence': files('../../COPYING')}
  embedded += custom_target(
    input: file,
    output: name + '.c',
    command: [
      find_program('embed.py'),
      '@INPUT@',
      '@OUTPUT@',
      name,
      host_machine.endian(),
    ],
  )
endforeach

fmu_export_dep = declare_dependency(
  link_with: static_library(
    'cellml-reset-fmu-export',
    fmi_common_sources,
    embedded,
    files(
      'export/attributes.c',
      'export/description.c',
      'export/export.c',
      'export/units.c',
      'export/variables.c',
    ),
    c_args: [
      library_arguments,
      '-DCMR_FMU_CPU="@0@"'.format(host_machine.cpu_family()),
      '-DCMR_FMU_SYSTEM="@0@"'.format(host_machine.system()),
    ],
    include_directories: fmi_headers,
    dependencies: cellml_reset_static_dep,
    gnu_symbol_visibility: 'hidden',
    build_by_default: false,
  ),
  include_directories: 'export',
  dependencies: cellml_reset_static_dep,
)
