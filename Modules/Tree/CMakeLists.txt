mstree_add_module(Tree
  SOURCES
    src/BlockLikelihood.cxx
    src/BlockSweeps.cxx
    src/BoxCovariances.cxx
    src/BoxInference.cxx
    src/BoxModel.cxx
    src/BoxMoments.cxx
    src/BoxSweeps.cxx
    src/BoxTree.cxx
    src/Dense.cxx
    src/DownwardStep.cxx
    src/Evidence.cxx
    src/Execution.cxx
    src/FieldModel.cxx
    src/FiniteStateTree.cxx
    src/Grid.cxx
    src/GridExpansion.cxx
    src/GridModel.cxx
    src/GridSample.cxx
    src/GridSweeps.cxx
    src/GridTree.cxx
    src/IncrementTree.cxx
    src/LabelTree.cxx
    src/LaneModel.cxx
    src/NodeSweep.cxx
    src/Pieces.cxx
    src/Plane.cxx
    src/SweepPlan.cxx
    src/Sweeps.cxx
    src/SweepWorker.cxx
    src/SymmetricEigen.cxx
    src/TileData.cxx
    src/TileReader.cxx
    src/Tiling.cxx
    src/TreeModel.cxx
    src/TreeSmoother.cxx
    src/UpwardStep.cxx)
mstree_optimize(${engine} 3)
mstree_add_kernels(${engine} src/DenseKernels.cxx src/IncrementKernels.cxx src/LaneKernels.cxx)
mstree_round_alike(${engine} src/DenseKernels.cxx)
if(MSTREE_USE_HIGHWAY AND TARGET hwy::hwy)
  mstree_add_kernels(${engine} src/LaneKernelsHighway.cxx)
else()
  message(STATUS "MultiscaleStochastic: building without Highway, so the kernels have one lane")
endif()

# Every module is above this one, and inherits these.
include(GenerateExportHeader)
generate_export_header(${engine}
  BASE_NAME MultiscaleStochastic
  EXPORT_MACRO_NAME MultiscaleStochastic_EXPORT
  EXPORT_FILE_NAME ${MultiscaleStochastic_BINARY_DIR}/include/MultiscaleStochasticExport.h)
install(DIRECTORY ${MultiscaleStochastic_BINARY_DIR}/include/ DESTINATION ${MSTREE_INCLUDE_DESTINATION} COMPONENT Development)
target_include_directories(${engine} PUBLIC $<BUILD_INTERFACE:${MultiscaleStochastic_BINARY_DIR}/include>)
target_compile_features(${engine} PUBLIC cxx_std_17)
if(NOT MSTREE_IS_ITK_MODULE)
  foreach(directory IN LISTS ITK_INCLUDE_DIRS)
    if(EXISTS ${directory}) # Debian's ITK names one that does not, which is an error in an imported target.
      target_include_directories(${engine} SYSTEM PUBLIC ${directory})
    endif()
  endforeach()
  target_link_libraries(${engine} PUBLIC ${ITKCommon_LIBRARIES} ${ITKTransform_LIBRARIES})
endif()
