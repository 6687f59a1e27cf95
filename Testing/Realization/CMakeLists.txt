mstree_add_tests(GeneralGTest.cxx KernelsGTest.cxx MarkovGTest.cxx PriorFitGTest.cxx RealizationGTest.cxx)
if(TARGET mstree_Texture) # It has the likelihood by FFT.
  target_link_libraries(RealizationTests PRIVATE mstree_Texture)
endif()
