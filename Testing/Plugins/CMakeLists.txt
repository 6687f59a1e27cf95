# Plugins for Testing/Python/test_plugins.py, each in a folder of its own. CI builds the first against the package too.
function(mstree_add_test_plugin name source)
  add_library(${name} MODULE ${source})
  target_link_libraries(${name} PRIVATE mstree_CommandLine)
  set_target_properties(${name} PROPERTIES LIBRARY_OUTPUT_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR}/${name})
  mstree_enable_warnings(${name})
  mstree_optimize(${name} 1)
endfunction()

if(TARGET _core AND TARGET mstree)
  mstree_add_test_plugin(Cauchy ../../Examples/Plugin/Cauchy.cxx)
  mstree_add_test_plugin(Realizer Realizer.cxx)
  mstree_add_test_plugin(Stale Stale.cxx)
endif()
