mstree_add_tests(ImageIOGTest.cxx)
target_link_libraries(GDALTests PRIVATE MultiscaleStochastic::IO)
