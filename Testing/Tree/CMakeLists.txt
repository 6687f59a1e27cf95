mstree_add_tests(BlocksAndLabelsGTest.cxx DenseGTest.cxx GridSweepsGTest.cxx ShortcutsGTest.cxx TreeSmootherGTest.cxx)
target_link_libraries(TreeTests PRIVATE mstree_Realization) # For the models that the sweeps are tried on.
