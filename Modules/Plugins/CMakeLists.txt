mstree_add_module(Plugins NEEDS Tree SOURCES src/Plugin.cxx)
