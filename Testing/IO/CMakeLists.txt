mstree_add_tests(IOTests FilesGTest.cxx TablesGTest.cxx)
target_link_libraries(IOTests PRIVATE MultiscaleStochastic::IO)
