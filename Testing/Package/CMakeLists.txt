# A user's project: it knows only the installed package.
cmake_minimum_required(VERSION 3.16.3)
project(Downstream CXX)
find_package(MultiscaleStochastic REQUIRED)

add_executable(FillGaps ../../Examples/FillGaps.cxx)
target_link_libraries(FillGaps PRIVATE MultiscaleStochastic::MultiscaleStochastic ITKIOMeta)

file(WRITE ${CMAKE_CURRENT_BINARY_DIR}/in.mha
  "ObjectType = Image\nNDims = 2\nBinaryData = True\nDimSize = 6 4\nElementType = MET_UCHAR\nElementDataFile = LOCAL\n"
  "acegikbdfhjlcfgjkmdfijln")
enable_testing()
add_test(NAME FillGaps COMMAND FillGaps in.mha filled.mha variance.mha)

# Given a GeoTIFF, a program that links the IO library reads it with no further call.
if(GEOTIFF)
  file(WRITE ${CMAKE_CURRENT_BINARY_DIR}/ReadMap.cxx [[
    #include "itkImageIOFactory.h"
    int main(int, char ** argv)
    {
      const auto io = itk::ImageIOFactory::CreateImageIO(argv[1], itk::IOFileModeEnum::ReadMode);
      return io && io->GetNameOfClass() == std::string("GDALImageIO") ? 0 : 1;
    }]])
  add_executable(ReadMap ${CMAKE_CURRENT_BINARY_DIR}/ReadMap.cxx)
  target_link_libraries(ReadMap PRIVATE MultiscaleStochastic::IO)
  add_test(NAME ReadMap COMMAND ReadMap ${GEOTIFF})
endif()
