# The adapter is compiled by its host, so it is installed whether SUNDIALS is here or not.
if standalone
  install_headers('cellml_reset_cvode.h')
  install_headers(
    'cellml_reset_cvode/linear.h',
    'cellml_reset_cvode/newton.h',
    'cellml_reset_cvode/sparse.h',
    'cellml_reset_cvode/system.h',
    'cellml_reset_cvode/vector.h',
    subdir: 'cellml_reset_cvode',
  )
endif

# SUNDIALS has no pkg-config file. The header asked for came with version 6.
cvode_dep = cc.find_library(
  'sundials_cvode',
  has_headers: ['cvode/cvode.h', 'sundials/sundials_context.h'],
  required: get_option('sundials'),
)
if cvode_dep.found()
  sundials_deps = [cvode_dep, libm]
  if cc.has_header('sundials/sundials_core.h')
    sundials_deps += cc.find_library('sundials_core')
  endif
  # From version 7, the headers of a build with MPI include MPI's.
  if not cc.check_header('cvode/cvode.h')
    sundials_deps += dependency('mpi', language: 'c', required: get_option('sundials'))
  endif
  if cc.check_header('cvode/cvode.h', dependencies: sundials_deps)
    cvode_dep = declare_dependency(dependencies: sundials_deps, include_directories: '.')
  else
    cvode_dep = dependency('', required: false)
  endif
endif
has_cvode = cvode_dep.found()

# For a shared object that is to need no SUNDIALS where it runs. An archive will do only if it is
# position-independent and whole.
cvode_archive_dep = dependency('', required: false)
if has_cvode
  archives = [cc.find_library('sundials_cvode', static: true, required: false), libm]
  if cc.has_header('sundials/sundials_core.h')
    archives += cc.find_library('sundials_core', static: true, required: false)
  endif
  if cc.links(
    'void *CVodeCreate(int, void *); void *make(void) { return CVodeCreate(2, 0); }',
    args: ['-shared', '-fPIC', '-Wl,--no-undefined'],
    dependencies: archives,
    name: 'SUNDIALS into a shared object',
  )
    cvode_archive_dep = declare_dependency(dependencies: archives)
  endif
endif
