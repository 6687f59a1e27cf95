#include "CommandLine/Commands.h"

namespace mstree::test
{
namespace
{

/** Colour, on pixels of 2 by 3 units turned by a right angle, and moved by so many pixels. */
Raster
Frame(double right, double down)
{
  Raster frame = GappyRaster({ 80, 60, 1 }, 3);
  frame.grid.step = { { { 0, 2, 0 }, { -3, 0, 0 }, { 0, 0, 1 } } };
  for (Band & band : frame.bands)
  {
    ForEachPixel({ {}, frame.grid.size }, [&](const Index & pixel) {
      const double x = static_cast<double>(pixel[0]) - right;
      const double y = static_cast<double>(pixel[1]) - down;
      band.values[LinearIndex(pixel, frame.grid.size)] =
        std::sin(0.13 * x + 0.3 * std::sin(0.4 * y)) + std::cos(0.17 * y) + 0.4 * std::sin(0.6 * x - 0.5 * y);
    });
  }
  return frame;
}

constexpr std::size_t Middle = 30 * 80 + 40;

double
AtMiddle(const std::string & path, std::size_t band)
{
  return ReadRaster(path).bands.at(band).values.at(Middle);
}

TEST_F(Commands, FlowIsPhysicalExceptInAFloFile)
{
  WriteRaster("fixed.mha", Frame(0, 0));
  WriteRaster("moving.mha", Frame(2, -1));
  ASSERT_EQ(Run("flow fixed.mha moving.mha d.nii.gz --stddev sd.mha --covariance c.mha --warped w.mha --plot p.png"), 0)
    << Contents("err.txt");
  EXPECT_NEAR(AtMiddle("d.nii.gz", 0), 3, 0.1);
  EXPECT_NEAR(AtMiddle("d.nii.gz", 1), 4, 0.1);
  EXPECT_NEAR(AtMiddle("w.mha", 2), AtMiddle("fixed.mha", 2), 0.02);
  EXPECT_TRUE(std::isnan(Values("w.mha")[79]));
  EXPECT_NEAR(AtMiddle("sd.mha", 0), std::sqrt(AtMiddle("c.mha", 0) + AtMiddle("c.mha", 2)), 1e-6);
  EXPECT_EQ(ReadRaster("p.png").bands.size(), 3U);

  ASSERT_EQ(Run("flow fixed.mha moving.mha d.flo --stddev sd.mha"), 0);
  EXPECT_NEAR(AtMiddle("d.flo", 0), 2, 0.05);
  EXPECT_NEAR(AtMiddle("d.flo", 1), -1, 0.05);
  EXPECT_NEAR(AtMiddle("sd.mha", 0), std::sqrt(AtMiddle("c.mha", 0) / 9 + AtMiddle("c.mha", 2) / 4), 1e-6);

  for (const char * initial : { "d.flo", "d.nii.gz" })
  {
    ASSERT_EQ(Run(std::string("flow fixed.mha moving.mha e.flo --preset paper --initial ") + initial), 0);
    EXPECT_NEAR(AtMiddle("e.flo", 0), 2, 0.05);
  }
}

TEST_F(Commands, FlowFailsClearly)
{
  Raster frame = Frame(0, 0);
  WriteRaster("a.mha", frame);
  frame.grid.origin[0] = 1000;
  WriteRaster("far.mha", frame);
  WriteRaster("volume.mha", GappyRaster({ 9, 8, 7 }));

  ExpectFailure("flow a.mha far.mha d.mha", 1, "do not overlap");
  ExpectFailure("flow a.mha volume.mha d.mha", 1, "same number of axes");
  ExpectFailure("flow volume.mha volume.mha d.flo", 1, "cannot hold a volume");
  ExpectFailure("flow a.mha a.mha d.mha --initial a.mha", 1, "no displacement field");
  ExpectFailure("flow a.mha a.mha d.mha --moving-mask volume.mha", 1, "mask's size");
  ExpectFailure("flow a.mha a.mha d.mha --variant filtered", 2, "--preset paper");
  EXPECT_FALSE(std::filesystem::exists("d.mha"));

  ASSERT_EQ(Run("flow a.mha far.mha d.mha --align-centres"), 0);
  EXPECT_NEAR(AtMiddle("d.mha", 0), 1000, 0.01);
}

TEST_F(Commands, FlowIsAccurateOnRubberWhale)
{
  const char * data = std::getenv("MSTREE_DATA_DIR");
  if (data == nullptr)
  {
    GTEST_SKIP() << "this needs MSTREE_DATA_DIR";
  }
  const std::string folder = data + std::string("/flow/RubberWhale/");
  ASSERT_EQ(Run("flow '" + folder + "frame10.png' '" + folder + "frame11.png' d.flo"), 0);
  const auto flow = ReadRaster("d.flo").bands;
  const auto truth = ReadRaster(folder + "flow10.flo").bands;
  double     sum = 0;
  double     count = 0;
  for (std::size_t i = 0; i < truth[0].values.size(); ++i)
  {
    const double error = std::hypot(flow[0].values[i] - truth[0].values[i], flow[1].values[i] - truth[1].values[i]);
    sum += std::isnan(truth[0].values[i]) ? 0 : error;
    count += std::isnan(truth[0].values[i]) ? 0 : 1;
  }
  EXPECT_LT(sum / count, 0.13);
}

} // namespace
} // namespace mstree::test
