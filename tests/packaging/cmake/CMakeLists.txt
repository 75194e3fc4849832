cmake_minimum_required(VERSION 3.16)
project(host C)

find_package(cellml-reset ${WANTED} REQUIRED)

add_executable(shared_host host.c)
target_link_libraries(shared_host cellml-reset::cellml-reset)

add_executable(static_host host.c)
target_link_libraries(static_host cellml-reset::static)
