mstree_add_tests(RealizationTests GeneralGTest.cxx MarkovGTest.cxx PriorFitGTest.cxx RealizationGTest.cxx)
