populations = {}

openmp = dependency('openmp', required: get_option('openmp'))
if openmp.found()
  populations += {'network': executable('network', 'network.c', dependencies: [host_deps, openmp])}
endif

# A program must be started by the mpiexec of the MPI that it is linked to, and Debian can hold two.
mpi = dependency('mpich', include_type: 'system', required: false)
mpiexec_names = ['mpiexec.mpich', 'mpiexec']
if not mpi.found()
  mpi = dependency('mpi', language: 'c', include_type: 'system', required: get_option('mpi'))
  mpiexec_names = ['mpiexec']
endif
mpiexec = find_program(mpiexec_names, required: get_option('mpi'))
if mpi.found() and mpiexec.found()
  populations += {'cable': executable('cable', 'cable.c', dependencies: [host_deps, mpi])}
endif
