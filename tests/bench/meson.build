# What tests/bench/run loads. It compiles the peers again itself, with the flags it compares.
if has_cvode
  shared_module(
    'ours',
    ['population.c', 'solving.c', 'subject.c'],
    name_prefix: '',
    name_suffix: 'so',
    dependencies: [cellml_reset_dep, cvode_dep, libm],
  )
endif
static_library('peers', 'generated.c', 'neurons.c')

klu = cc.find_library('sundials_sunlinsolklu', required: false)
suitesparse = '-isystem/usr/include/suitesparse'
if has_cvode and klu.found() and cc.has_header('klu.h', args: suitesparse)
  executable(
    'newton',
    'newton.c',
    c_args: suitesparse,
    dependencies: [cellml_reset_dep, cvode_dep, klu],
    build_by_default: false,
  )
endif

executable(
  'dense_loop',
  'dense_loop.c',
  include_directories: private_headers,
  dependencies: cellml_reset_static_dep,
  build_by_default: false,
)

if cc.has_link_argument('-Wl,--wrap=cmr_mender_add')
  executable(
    'mending',
    'mending.c',
    c_args: '-D_POSIX_C_SOURCE=200809L',
    include_directories: private_headers,
    link_args: '-Wl,--wrap=cmr_mender_add',
    dependencies: cellml_reset_static_dep,
    build_by_default: false,
  )
endif

executable(
  'text_cost',
  'text_cost.c',
  dependencies: [cellml_reset_static_dep, solvers_static_dep],
  build_by_default: false,
)
