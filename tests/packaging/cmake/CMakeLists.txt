cmake_minimum_required(VERSION 3.16)
project(host C Fortran)

find_package(cellml-reset ${WANTED} REQUIRED)

add_executable(shared_host host.c)
target_link_libraries(shared_host cellml-reset::cellml-reset)

add_executable(static_host host.c)
target_link_libraries(static_host cellml-reset::static)

add_executable(fortran_host host.f90 ${cellml-reset_FORTRAN_MODULE})
target_link_libraries(fortran_host cellml-reset::cellml-reset)

add_executable(whole_run whole_run.c)
target_link_libraries(whole_run cellml-reset::solvers)
