#include "IO/Scratch.h"
#include "Reference/Refusal.h"
#include "mstree/RasterWindows.h"

namespace mstree::test
{
namespace
{

class GeoTiff : public Scratch
{
protected:
  void
  SetUp() override
  {
    Scratch::SetUp();
    if (MSTREE_HAS_GDAL == 0)
    {
      GTEST_SKIP() << "built without GDAL";
    }
  }
};

TEST_F(GeoTiff, WindowsKeepValuesControlPointsAndAWideNoData)
{
  Raster raster = GappyRaster({ 300, 270, 1 }, 2);
  raster.type = SampleType::Int64;
  raster.compressed = true;
  raster.bands[0].noData = raster.bands[1].noData = -9999;
  raster.controlPoints = { { 0, 0, 10, 50, 0 }, { 300, 0, 11, 50, 0 }, { 0, 270, 10, 49, 7 } };
  WriteRaster("whole.tif", raster);

  const WindowReader reader("whole.tif");
  OutputFiles        outputs;
  WindowWriter       writer(outputs, "pieced.tif", reader.Header());
  ForEachPixel({ {}, { 3, 2, 2 } }, [&](const Index & place) {
    const Box           window{ { 100 * place[0], 135 * place[1], 0 }, { 100, 135, 1 } };
    std::vector<double> values(PixelCount(window.size));
    reader.Read(place[2], window, values.data());
    writer.Write(place[2], window, values);
  });
  writer.Close();
  outputs.Commit();

  const Raster pieced = ReadRaster("pieced.tif");
  EXPECT_TRUE(SameValues(pieced.bands.at(1).values, raster.bands[1].values));
  EXPECT_EQ(pieced.bands[0].noData, -9999);
  EXPECT_EQ(pieced.controlPoints, raster.controlPoints);
  EXPECT_TRUE(pieced.compressed);
}

TEST_F(GeoTiff, TransparentPixelsAreGaps)
{
  Raster raster = RasterLike({}, SampleType::UInt8, 4);
  raster.grid.size = { 2, 1, 1 };
  for (std::size_t band = 0; band < 4; ++band)
  {
    raster.bands[band].colorRole = std::array{ "Red", "Green", "Blue", "Alpha" }[band];
    raster.bands[band].values = { 0, 200 };
  }
  WriteRaster("colour.tif", raster);
  for (const Band & band : ReadRaster("colour.tif").bands)
  {
    EXPECT_TRUE(SameValues(band.values, { NAN, 200 })) << band.colorRole;
  }
}

TEST_F(GeoTiff, FormatsThatWouldLoseARotationRefuseIt)
{
  Raster raster = GappyRaster({ 5, 4, 1 });
  raster.grid.step[0] = { 8, 6, 0 };
  raster.grid.step[1] = { 6, -8, 0 };
  for (const char * name : { "a.nc", "a.asc", "a.bil" })
  {
    ExpectRefusal([&] { WriteRaster(name, raster); }, "rotated");
  }
}

} // namespace
} // namespace mstree::test
