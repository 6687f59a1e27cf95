mstree_add_tests(AnyDataGTest.cxx FiltersGTest.cxx StreamingGTest.cxx)
