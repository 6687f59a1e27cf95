# A plugin: a project of its own, which knows only the installed package.
cmake_minimum_required(VERSION 3.16.3)
project(CauchyPlugin CXX)
find_package(MultiscaleStochastic REQUIRED)

add_library(cauchy MODULE Cauchy.cxx)
target_link_libraries(cauchy PRIVATE MultiscaleStochastic::Plugin)
