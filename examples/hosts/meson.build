# Each host's name, its sources, and what it needs besides the library.
recipes = [['minimal', ['../minimal.c'], []], ['cosimulation', ['cosimulation.c'], []]]
if has_cvode
  foreach name : ['cvode_own_loop', 'cvode_root_finder']
    recipes += [[name, [name + '.c', 'cvode_program.c', 'host.c'], cvode_dep]]
  endforeach
endif
gsl_dep = dependency('gsl', required: get_option('gsl'))
if gsl_dep.found()
  recipes += [['gsl_odeiv2', ['gsl_odeiv2.c', 'host.c'], gsl_dep]]
endif

hosts = {}
foreach recipe : recipes
  hosts += {recipe[0]: executable(recipe[0], recipe[1], dependencies: [host_deps, recipe[2]])}
endforeach
