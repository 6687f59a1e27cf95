#include "CommandLine/Commands.h"
#include "mstree/TableInput.h"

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

/** Has two frames that are (3, 4) units apart. */
class MotionCommands : public Commands
{
protected:
  void
  SetUp() override
  {
    Commands::SetUp();
    WriteRaster("fixed.mha", Frame(0, 0));
    WriteRaster("moving.mha", Frame(2, -1));
  }

  static void
  Must(const std::string & arguments)
  {
    ASSERT_EQ(Run(arguments), 0) << arguments << '\n' << Contents("err.txt");
  }

  static void
  WriteShift(const std::string & path, const std::string & parameters)
  {
    std::ofstream(path)
      << "#Insight Transform File V1.0\n#Transform 0\nTransform: Euler2DTransform_double_2_2\nParameters: "
      << parameters << "\nFixedParameters: 0 0\n";
  }
};

TEST_F(MotionCommands, RegisterWritesAllItsResults)
{
  Must("register fixed.mha moving.mha d.mha --inverse i.mha --jacobian j.mha --warped w.mha --plot p.png");
  EXPECT_NEAR(AtMiddle("d.mha", 1), 4, 0.1);
  EXPECT_NEAR(AtMiddle("i.mha", 1), -4, 0.1);
  EXPECT_NEAR(AtMiddle("j.mha", 0), 1, 0.05);
  EXPECT_NEAR(AtMiddle("w.mha", 2), AtMiddle("fixed.mha", 2), 0.02);
}

TEST_F(MotionCommands, ATransformFileWarpsAsItsFieldDoes)
{
  for (const std::string options : { "t.h5", "t.tfm", "t.mat --model affine", "t.tfm --model rigid" })
  {
    Must("register fixed.mha moving.mha d.mha --warped w.mha --transform " + options);
    Must("warp moving.mha " + options.substr(0, options.find(' ')) + " v.mha --like fixed.mha");
    EXPECT_NEAR(AtMiddle("v.mha", 0), AtMiddle("w.mha", 0), 1e-4) << options;
  }
}

TEST_F(MotionCommands, FlowStartsFromATransformFile)
{
  WriteShift("t.tfm", "0 3 4");
  Must("flow fixed.mha moving.mha d.mha --preset paper --initial t.tfm");
  EXPECT_NEAR(AtMiddle("d.mha", 1), 4, 0.01);
}

TEST_F(MotionCommands, AnUnfitTransformFileIsRefused)
{
  WriteShift("short.tfm", "0 3");
  WriteShift("flat.tfm", "0 3 4");
  WriteRaster("volume.mha", GappyRaster({ 9, 8, 7 }));
  ExpectFailure("flow fixed.mha moving.mha d.mha --initial short.tfm", 1, "incomplete");
  ExpectFailure("flow fixed.mha moving.mha d.mha --initial none.mat", 1, "no such file");
  ExpectFailure("flow volume.mha volume.mha d.mha --initial flat.tfm", 1, "for 2 axes");
}

TEST_F(MotionCommands, LabelsAreNotInterpolatedAndTheOutsideIsChosen)
{
  Raster labels = RasterLike({}, SampleType::UInt8, 1);
  labels.grid.size = { 4, 2, 1 };
  labels.bands[0].values = { 1, 5, 9, 1, 1, 5, 9, 1 };
  WriteRaster("labels.mha", labels);
  WriteShift("t.tfm", "0 0.7 0");
  Must("warp labels.mha t.tfm out.mha --labels --outside 7");
  EXPECT_EQ(Values("out.mha"), (std::vector<double>{ 5, 9, 1, 7, 5, 9, 1, 7 }));
}

TEST_F(MotionCommands, PointsAreMovedWithTheirDeviations)
{
  Must("register fixed.mha moving.mha d.mha --stddev sd.mha");
  const Point middle = ReadRaster("fixed.mha").grid.Position({ 40, 30, 0 });
  std::ofstream("points.csv") << "name,x,y\na," << middle[0] << ',' << middle[1] << "\nb,1e6,0\n";
  Must("warp points.csv d.mha moved.csv --stddev sd.mha");
  const NumberTable moved = ReadNumberTable("moved.csv", { "x", "y", "stddev" });
  ASSERT_EQ(moved.lines.size(), 1U);
  EXPECT_NEAR(moved.columns[0][0], middle[0] + 3, 0.1);
  EXPECT_NEAR(moved.columns[2][0], AtMiddle("sd.mha", 0), 1e-6);
  EXPECT_NE(Contents("err.txt").find("1 of 2 points lie outside"), std::string::npos);
}

TEST_F(MotionCommands, ASeriesIsRegisteredToOneOfItsFrames)
{
  Raster series = Frame(0, 0);
  series.grid.dimension = 3;
  series.bands = { Frame(0, 0).bands[0], Frame(2, -1).bands[0], Frame(-1, 1).bands[0] };
  series.bandAxes = { { 3 } };
  WriteRaster("series.nii", series);
  Must("register series.nii series.nii d.nii --frame 1 --model rigid --warped w.nii");

  // The file has the frames' x, then their y and their z.
  ASSERT_EQ(ReadRaster("d.nii").bandAxes.size(), 2U);
  EXPECT_NEAR(AtMiddle("d.nii", 3), -4, 0.1);
  for (std::size_t frame = 0; frame < 3; ++frame)
  {
    EXPECT_NEAR(AtMiddle("w.nii", frame), AtMiddle("series.nii", 1), 0.02);
  }
}

TEST_F(MotionCommands, AFailedMatchWarns)
{
  Raster       noise = Frame(0, 0);
  std::mt19937 random(1);
  noise.bands.resize(1);
  std::generate(noise.bands[0].values.begin(), noise.bands[0].values.end(), [&] { return random() % 100; });
  WriteRaster("noise.mha", noise);
  for (const std::string command : { "flow", "register" })
  {
    Must(command + " fixed.mha moving.mha d.mha");
    EXPECT_EQ(Contents("err.txt"), "");
    Must(command + " fixed.mha noise.mha d.mha");
    EXPECT_NE(Contents("err.txt").find("do not agree"), std::string::npos) << command;
  }
}

} // namespace
} // namespace mstree::test
