mstree_add_tests(GridTests GridSweepsGTest.cxx)
