mstree_add_tests(EstimationTests AnyDataGTest.cxx FiltersGTest.cxx StreamingGTest.cxx)
