#include "CommandLine/Commands.h"
#include "itkMultiscaleGapFillImageFilter.h"

#include "itkImageFileReader.h"
#include "itkImageFileWriter.h"

namespace mstree::test
{
namespace
{

TEST_F(Commands, ReaderFilterAndWriterEqualFill)
{
  Raster map = GappyRaster({ 60, 50, 1 });
  map.geoTransform = { 500000, 30, 0, 4000000, 0, -30 };
  map.crs = R"(LOCAL_CS["a site",UNIT["metre",1]])";
  map.bands[0].noData = -9999;
  WriteRaster("in.tif", map);
  ASSERT_EQ(Run("fill in.tif command.tif"), 0) << Contents("err.txt");

  using Image = itk::Image<float, 2>;
  const auto reader = itk::ImageFileReader<Image>::New();
  const auto filter = itk::MultiscaleGapFillImageFilter<Image>::New();
  const auto writer = itk::ImageFileWriter<Image>::New();
  reader->SetFileName("in.tif");
  filter->SetInput(reader->GetOutput());
  writer->SetInput(filter->GetOutput());
  writer->SetFileName("filter.tif");
  writer->Update();

  const Raster ours = ReadRaster("filter.tif");
  EXPECT_EQ(ours.bands.at(0).values, Values("command.tif"));
  EXPECT_EQ(ours.geoTransform, map.geoTransform);
  EXPECT_NE(ours.crs.find("a site"), std::string::npos);
}

} // namespace
} // namespace mstree::test
