function(mstree_add_example name)
  add_executable(${name} ${name}.cxx)
  target_link_libraries(${name} PRIVATE MultiscaleStochastic::MultiscaleStochastic ${ARGN})
  mstree_enable_warnings(${name})
endfunction()

mstree_add_example(FillGaps ITKIOMeta)

# The papers' experiments and the simulations fail if their figures stray.
foreach(experiment AnyData CloudSequence DampedSinusoid Diffusion IrvingSpherical PigskinSand RotationFlow SarTerrain TwoTextures Wood)
  mstree_add_example(${experiment})
  if(BUILD_TESTING)
    add_test(NAME Example.${experiment} COMMAND ${experiment})
  endif()
endforeach()

if(TARGET MultiscaleStochasticIO)
  mstree_add_example(YosemiteFlow MultiscaleStochastic::IO)
  if(BUILD_TESTING)
    add_test(NAME Example.YosemiteFlow COMMAND YosemiteFlow)
    set_tests_properties(Example.YosemiteFlow PROPERTIES SKIP_RETURN_CODE 77)
  endif()
endif()
