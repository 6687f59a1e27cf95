mstree_add_tests(IOTests FilesGTest.cxx)
target_link_libraries(IOTests PRIVATE MultiscaleStochastic::IO)
