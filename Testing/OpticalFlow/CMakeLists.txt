mstree_add_tests(FlowFilterGTest.cxx LinearFlowGTest.cxx COMMANDS FlowCommandGTest.cxx)
