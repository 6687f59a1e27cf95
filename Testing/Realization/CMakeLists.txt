mstree_add_tests(GeneralGTest.cxx MarkovGTest.cxx PriorFitGTest.cxx RealizationGTest.cxx)
