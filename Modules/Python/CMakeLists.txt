if(NOT TARGET MultiscaleStochasticPipelines)
  message(FATAL_ERROR "The Python package needs the IO library; see Documentation/Python.md for the system's packages")
endif()
find_package(Python 3.10 REQUIRED COMPONENTS Interpreter Development.Module)
execute_process(COMMAND ${Python_EXECUTABLE} -m nanobind --cmake_dir
  OUTPUT_VARIABLE nanobind_ROOT OUTPUT_STRIP_TRAILING_WHITESPACE)
find_package(nanobind CONFIG REQUIRED)

nanobind_add_module(_core NB_DOMAIN mstree NB_SUPPRESS_WARNINGS
  src/Applications.cxx
  src/Estimation.cxx
  src/Filters.cxx
  src/Module.cxx
  src/Tiles.cxx)
target_link_libraries(_core PRIVATE MultiscaleStochasticPipelines)
mstree_enable_warnings(_core)
if(CMAKE_SYSTEM_NAME STREQUAL "Linux")
  # The itk and SimpleITK wheels bring other versions of ITK into the process, so no symbol of ours may be seen.
  target_link_options(_core PRIVATE LINKER:--as-needed LINKER:--exclude-libs,ALL)
endif()

if(SKBUILD)
  install(TARGETS _core LIBRARY DESTINATION mstree COMPONENT Python)
else()
  # build/python holds an importable package.
  set(package ${MultiscaleStochastic_BINARY_DIR}/python/mstree)
  set_target_properties(_core PROPERTIES LIBRARY_OUTPUT_DIRECTORY ${package})
  file(MAKE_DIRECTORY ${package})
  file(GLOB sources CONFIGURE_DEPENDS mstree/*.py mstree/*.pyi mstree/py.typed)
  foreach(source IN LISTS sources)
    get_filename_component(name ${source} NAME)
    file(CREATE_LINK ${source} ${package}/${name} SYMBOLIC COPY_ON_ERROR)
  endforeach()
endif()
