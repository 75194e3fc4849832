# PETSc's pkg-config file leaves out the MPI that it was built with, which on Debian is Open MPI.
petsc = dependency('PETSc', include_type: 'system', required: get_option('petsc'))
if petsc.found()
  petsc_mpi = dependency('ompi-c', include_type: 'system', required: false)
  if not petsc_mpi.found()
    petsc_mpi = dependency('mpi', language: 'c', include_type: 'system')
  endif
  petsc_mpiexec = find_program('mpiexec.openmpi', 'mpiexec')
  populations += {
    'sheet': executable(
      'sheet',
      ['files.c', 'sheet.c'],
      dependencies: [host_deps, petsc, petsc_mpi],
    ),
  }
endif
