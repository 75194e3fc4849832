if has_cpp and meson.get_compiler('cpp').has_header(
  'boost/numeric/odeint.hpp',
  required: get_option('cpp'),
)
  hosts += {'odeint_host': executable('odeint_host', 'odeint_host.cpp', dependencies: cpp_dep)}
endif
if has_fortran
  hosts += {
    'fortran_host': executable('fortran_host', 'fortran_host.f90', dependencies: fortran_dep),
  }
endif
