mstree_add_tests(SarDetectionGTest.cxx SarFiltersGTest.cxx SarRulesGTest.cxx COMMANDS SarCommandsGTest.cxx)
