mstree_add_tests(SarFiltersGTest.cxx COMMANDS SarCommandsGTest.cxx)
