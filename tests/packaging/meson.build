# test_packaging.py builds these outside the checkout. They are named here for clang-tidy's sake.
executable('host', 'host.c', dependencies: cellml_reset_dep, build_by_default: false)
executable('whole_run', 'whole_run.c', dependencies: solvers_dep, build_by_default: false)
if has_cpp
  executable('cpp_host', 'host.cpp', dependencies: cpp_dep, build_by_default: false)
endif
