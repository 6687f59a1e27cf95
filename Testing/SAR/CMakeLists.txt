mstree_add_tests(SarTests SarFiltersGTest.cxx)
