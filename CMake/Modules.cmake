# mstree_add_module(<Name> [NEEDS <module>...] [SOURCES <file>...] [FILES <file>...] [PYTHON <file>...] [APPLICATION])
#
# Makes the library mstree_<Name> of the calling folder, whose headers are those in include/.
#   SOURCES      need nothing but ITK. Within ITK's module system they go into its one library for us.
#   FILES        need the IO module, and are left out without it.
#   PYTHON       go into the Python package's compiled part.
#   APPLICATION  FILES has commands, and defines mstree::plugins::<Name>, which the program registers.
function(mstree_add_module name)
  cmake_parse_arguments(PARSE_ARGV 1 own APPLICATION "" "NEEDS;SOURCES;FILES;PYTHON")
  set(target mstree_${name})
  set(sources ${own_FILES})
  if(own_APPLICATION AND TARGET mstree_CommandLine)
    list(APPEND own_NEEDS CommandLine)
    set_property(GLOBAL APPEND PROPERTY MSTREE_COMMAND_PLUGINS ${name})
    list(TRANSFORM own_PYTHON PREPEND ${CMAKE_CURRENT_SOURCE_DIR}/)
    set_property(GLOBAL APPEND PROPERTY MSTREE_PYTHON_SOURCES ${own_PYTHON})
  elseif(own_APPLICATION)
    set(sources "")
  endif()
  list(TRANSFORM own_NEEDS PREPEND mstree_)

  if(MSTREE_IS_ITK_MODULE)
    target_sources(MultiscaleStochastic PRIVATE ${own_SOURCES})
    list(APPEND own_NEEDS MultiscaleStochastic)
    if(own_SOURCES AND NOT name IN_LIST MSTREE_SEPARATE_MODULES AND CMAKE_VERSION VERSION_GREATER_EQUAL 3.18)
      set_source_files_properties(${own_SOURCES} TARGET_DIRECTORY MultiscaleStochastic PROPERTIES UNITY_GROUP ${name})
    endif()
  else()
    list(PREPEND sources ${own_SOURCES})
  endif()
  if(sources)
    add_library(${target} STATIC ${sources})
    set_target_properties(${target} PROPERTIES POSITION_INDEPENDENT_CODE ON)
    mstree_compile(${target} ${name})
    mstree_optimize(${target} 2)
    set(scope PUBLIC)
  else()
    add_library(${target} INTERFACE)
    set(scope INTERFACE)
  endif()
  set_target_properties(${target} PROPERTIES EXPORT_NAME ${name}Module)
  target_link_libraries(${target} ${scope} ${own_NEEDS})
  if(EXISTS ${CMAKE_CURRENT_SOURCE_DIR}/include)
    target_include_directories(${target} ${scope} $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/include>)
    if(NOT MSTREE_IS_ITK_MODULE OR own_SOURCES OR own_APPLICATION)
      install(DIRECTORY include/ DESTINATION ${MSTREE_INCLUDE_DESTINATION} COMPONENT Development)
    endif()
  endif()
  set_property(GLOBAL APPEND PROPERTY MSTREE_LIBRARIES ${target})

  # The target that SOURCES went into, for the caller's own settings.
  if(MSTREE_IS_ITK_MODULE)
    set(engine MultiscaleStochastic)
  else()
    set(engine ${target})
    if(own_SOURCES OR own_APPLICATION)
      target_link_libraries(MultiscaleStochastic INTERFACE ${target})
    endif()
  endif()
  set(engine ${engine} PARENT_SCOPE)
  if(own_APPLICATION AND TARGET mstree_CommandLine)
    target_link_libraries(${target} PRIVATE $<BUILD_INTERFACE:nlohmann_json::nlohmann_json>)
    target_link_libraries(MultiscaleStochasticIO INTERFACE ${target})
    # A unit of their own, so that a program that wants only the filters does not link them.
    set_source_files_properties(${own_FILES} PROPERTIES UNITY_GROUP files)
    if(CMAKE_CXX_COMPILER_ID MATCHES "GNU|Clang") # They only parse and connect.
      set_source_files_properties(${CMAKE_CURRENT_BINARY_DIR}/CMakeFiles/${target}.dir/Unity/unity_files_cxx.cxx
        PROPERTIES COMPILE_OPTIONS $<$<CONFIG:Release>:-O1>)
    endif()
  endif()
endfunction()

function(mstree_enable_warnings target)
  if(CMAKE_CXX_COMPILER_ID MATCHES "GNU|Clang")
    target_compile_options(${target} PRIVATE -Wall -Wextra -Wshadow $<$<BOOL:${MSTREE_WARNINGS_AS_ERRORS}>:-Werror>)
  endif()
endfunction()

# The sources that have one UNITY_GROUP are then compiled as one unit.
function(mstree_enable_units target)
  if(CMAKE_VERSION VERSION_GREATER_EQUAL 3.18)
    set_target_properties(${target} PROPERTIES UNITY_BUILD ON UNITY_BUILD_MODE GROUP)
    target_compile_options(${target} PRIVATE $<$<CXX_COMPILER_ID:GNU>:-Wno-subobject-linkage>) # It takes the files for headers.
  endif()
endfunction()

# Compiles the files that the target has so far as one unit. Eigen's and ITK's templates are then compiled once, which
# more than halves the time. Whoever works on a module names it in MSTREE_SEPARATE_MODULES, and recompiles single files.
function(mstree_compile target module)
  mstree_enable_warnings(${target})
  if(NOT module IN_LIST MSTREE_SEPARATE_MODULES AND CMAKE_VERSION VERSION_GREATER_EQUAL 3.18)
    mstree_enable_units(${target})
    get_target_property(sources ${target} SOURCES)
    set_source_files_properties(${sources} PROPERTIES UNITY_GROUP engine)
    # This is never built. It gives each file its own entry in compile_commands.json, for editors and linters.
    add_library(${target}Listing OBJECT EXCLUDE_FROM_ALL ${sources})
    target_include_directories(${target}Listing PRIVATE $<TARGET_PROPERTY:${target},INCLUDE_DIRECTORIES>)
    target_compile_definitions(${target}Listing PRIVATE $<TARGET_PROPERTY:${target},COMPILE_DEFINITIONS>)
    target_include_directories(${target}Listing SYSTEM PRIVATE ${ITK_INCLUDE_DIRS})
  endif()
endfunction()

# Sets the level of a Release build. Only loops that the compiler must vectorize gain from 3, which compiles slowly.
function(mstree_optimize target level)
  if(CMAKE_CXX_COMPILER_ID MATCHES "GNU|Clang")
    get_target_property(options ${target} COMPILE_OPTIONS)
    list(FILTER options EXCLUDE REGEX "-O[0-3]|NOTFOUND")
    set_property(TARGET ${target} PROPERTY COMPILE_OPTIONS ${options} $<$<CONFIG:Release>:-O${level}>)
  endif()
endfunction()

# These files compile kernels for each instruction set. Highway includes them again by name.
function(mstree_add_kernels target)
  if(ARGN)
    target_sources(${target} PRIVATE ${ARGN})
    target_include_directories(${target} PRIVATE src)
  endif()
  if(MSTREE_USE_HIGHWAY AND TARGET hwy::hwy)
    target_compile_definitions(${target} PRIVATE MSTREE_HAS_HIGHWAY)
    # ITK's module macros use the plain signature of target_link_libraries, which cannot be mixed with PRIVATE.
    set_property(TARGET ${target} APPEND PROPERTY LINK_LIBRARIES hwy::hwy)
    set_property(TARGET ${target} APPEND PROPERTY INTERFACE_LINK_LIBRARIES $<LINK_ONLY:hwy::hwy>)
  endif()
endfunction()

# These kernels must give the same bits on every instruction set, so the compiler may fuse nothing.
function(mstree_round_alike target)
  if(CMAKE_VERSION VERSION_GREATER_EQUAL 3.18)
    set(scope TARGET_DIRECTORY ${target})
  endif()
  if(CMAKE_CXX_COMPILER_ID MATCHES "GNU|Clang")
    set_source_files_properties(${ARGN} ${scope} PROPERTIES COMPILE_OPTIONS "-ffp-contract=off;$<$<CONFIG:Release>:-O3>")
  endif()
endfunction()
