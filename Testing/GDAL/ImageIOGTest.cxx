#include "IO/Scratch.h"
#include "itkGDALImageIO.h"

#include "itkImageFileReader.h"
#include "itkImageFileWriter.h"

namespace mstree::test
{
namespace
{
using Image = itk::Image<float, 2>;

/** ITK's own reader and writer, with no ImageIO set. */
class GdalImageIO : public Scratch
{
protected:
  void
  SetUp() override
  {
    Scratch::SetUp();
    map.type = SampleType::Int16;
    map.compressed = true;
    map.epoch = 2021.3;
    map.geoTransform = { 10.1, 0.003, 0, 50.7, 0, -0.003 };
    map.crs = R"(GEOGCS["WGS 84",DATUM["WGS_1984",SPHEROID["WGS 84",6378137,298.257223563]],PRIMEM["Greenwich",0],)"
              R"(UNIT["degree",0.0174532925199433]])";
    map.bands[0].noData = -9999;
    map.bands[0].scale = 0.5;
    WriteRaster("map.tif", map);
    map = ReadRaster("map.tif");
    reader->SetFileName("map.tif");
    writer->SetFileName("out.tif");
    writer->SetInput(reader->GetOutput());
  }

  Raster                               map = GappyRaster({ 300, 600, 1 });
  itk::ImageFileReader<Image>::Pointer reader = itk::ImageFileReader<Image>::New();
  itk::ImageFileWriter<Image>::Pointer writer = itk::ImageFileWriter<Image>::New();
};

TEST_F(GdalImageIO, StreamsPhysicalValuesWithNaNInTheGaps)
{
  writer->SetNumberOfStreamDivisions(6);
  writer->Update();
  EXPECT_EQ(reader->GetOutput()->GetBufferedRegion().GetSize(1), 100U);
  const Raster out = ReadRaster("out.tif");
  ConvertToPhysical(map);
  EXPECT_TRUE(SameValues(out.bands.at(0).values, map.bands[0].values));
  EXPECT_FALSE(out.bands[0].IsScaled());
}

TEST_F(GdalImageIO, KeepsThePlaceExactlyAndTheCompression)
{
  writer->Update();
  const Raster out = ReadRaster("out.tif");
  EXPECT_EQ(out.geoTransform, map.geoTransform);
  EXPECT_EQ(out.crs, map.crs);
  EXPECT_EQ(out.epoch, 2021.3);
  EXPECT_TRUE(out.compressed);
}

TEST_F(GdalImageIO, AMovedImageDoesNotKeepItsOldGeotransform)
{
  reader->Update();
  const Image::Pointer image = reader->GetOutput();
  image->DisconnectPipeline();
  image->SetOrigin(Image::PointType(3.0));
  writer->Update();
  EXPECT_NEAR(ReadRaster("out.tif").grid.origin[1], 3, 1e-12);
}

TEST_F(GdalImageIO, GivesStoredValuesIfAsked)
{
  const auto io = itk::GDALImageIO::New();
  io->ReadStoredValuesOn();
  reader->SetImageIO(io);
  reader->Update();
  EXPECT_EQ(reader->GetOutput()->GetPixel({ 3, 0 }), io->GetNoDataValue());
  EXPECT_EQ(reader->GetOutput()->GetPixel({ 4, 0 }), map.bands[0].values[4]);
}

TEST_F(GdalImageIO, APlainTiffKeepsTheSpacingThatItkGivesIt)
{
  const auto image = Image::New();
  image->SetRegions(Image::SizeType{ 4, 3 });
  image->SetSpacing(0.25);
  image->Allocate(true);
  writer->SetInput(image);
  writer->Update();
  reader->SetFileName("out.tif");
  reader->Update();
  EXPECT_STREQ(reader->GetImageIO()->GetNameOfClass(), "TIFFImageIO");
  EXPECT_NEAR(reader->GetOutput()->GetSpacing()[0], 0.25, 1e-6);
}

TEST_F(GdalImageIO, ItksReaderKnowsFloFilesToo)
{
  WriteRaster("a.flo", GappyRaster({ 5, 4, 1 }, 2));
  reader->SetFileName("a.flo");
  reader->UpdateOutputInformation();
  EXPECT_EQ(reader->GetImageIO()->GetNumberOfComponents(), 2U);
}

} // namespace
} // namespace mstree::test
