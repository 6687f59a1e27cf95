#include "CommandLine/Commands.h"

#include <numeric>

namespace mstree::test
{
namespace
{

double
Apart(const std::vector<double> & a, const std::vector<double> & b)
{
  return std::sqrt(std::inner_product(a.begin(),
                                      a.end(),
                                      b.begin(),
                                      0.0,
                                      std::plus<>(),
                                      [](double x, double y) { return std::isnan(y) ? 0 : (x - y) * (x - y); }) /
                   static_cast<double>(a.size()));
}

TEST_F(Commands, GridReadsATableAndCountsWhatItSkips)
{
  const Raster image = GappyRaster({ 40, 30, 1 });
  WriteRaster("like.mha", image);
  {
    std::ofstream table("points.csv");
    table << "Survey\nX;Y;Rain\n900;900;1\n";
    for (std::size_t i = 0; i < 1200; i += 3)
    {
      table << i % 40 << ",0;" << i / 40 << ';' << image.bands[0].values[i] << '\n';
    }
  }
  const std::string grid = "grid points.csv --x x --y y --value rain ";
  ASSERT_EQ(Run(grid + "a.mha --like like.mha --stddev sd.mha --validate --save-prior p.json --plot g.png"), 0)
    << Contents("err.txt");
  EXPECT_NE(Contents("err.txt").find("skipped 57 of 401 rows"), std::string::npos) << Contents("err.txt");
  EXPECT_NE(Contents("err.txt").find("skipped 1 far outside"), std::string::npos);
  EXPECT_EQ(Contents("out.txt").rfind("343 held out: RMSE", 0), 0U) << Contents("out.txt");
  EXPECT_LT(Apart(Values("a.mha"), image.bands[0].values), 4);
  ASSERT_EQ(Run(grid + "b.mha --like like.mha --prior p.json --threads 1"), 0);
  EXPECT_EQ(Values("a.mha"), Values("b.mha"));
  ASSERT_EQ(Run(grid + "c.mha --spacing 10"), 0) << Contents("err.txt");
  EXPECT_EQ(ReadRaster("c.mha").grid.origin, (Point{ 0, 30, 0 }));
  EXPECT_NE(Contents("err.txt").find("far outside all other points (line 3)"), std::string::npos);

  ExpectFailure(grid + "x.mha", 2, "either --like or --spacing");
  ExpectFailure(grid + "x.mha --spacing 1e-9", 1, "too small");
  ExpectFailure(grid + "x.mha --spacing 1 --variance error", 1, "line 2 has X, Y, Rain");
  ExpectFailure(grid + "x.mha --spacing 9 --variance rain", 1, "negative variance");
}

TEST_F(Commands, FuseTakesInputsInAnyOrder)
{
  const Raster image = GappyRaster({ 40, 32, 1 });
  WriteChanged("fine.mha", image, [](std::size_t i, double value) { return i % 40 < 24 ? value : NAN; });
  Raster coarse = RasterLike(image, SampleType::Float32, 1);
  coarse.grid = { 2, { 10, 8, 1 }, { 1.5, 1.5, 0 }, { { { 4, 0, 0 }, { 0, 4, 0 }, { 0, 0, 1 } } } };
  coarse.bands[0].values.resize(80);
  ForEachPixel({ {}, image.grid.size }, [&](const Index & p) {
    coarse.bands[0].values[p[0] / 4 + p[1] / 4 * 10] +=
      (4 + 100 * std::sin(0.2 * static_cast<double>(p[0])) * std::cos(0.1 * static_cast<double>(p[1]))) / 16;
  });
  WriteRaster("coarse.mha", coarse);
  ASSERT_EQ(Run("fuse out.mha coarse.mha fine.mha --stddev sd.mha --coarse --plot f.png"), 0) << Contents("err.txt");
  EXPECT_LT(Apart(Values("out.mha"), image.bands[0].values), 4);
  EXPECT_LT(Apart(Values("out.in1.mha"), coarse.bands[0].values), 1);
  EXPECT_EQ(Values("sd.in1.mha").size(), 80U);
  WriteRaster("small.mha", GappyRaster({ 10, 8, 1 }));
  ExpectFailure("fuse x.mha fine.mha small.mha", 1, "no spacing or origin");
  coarse.grid.origin[0] = 0;
  WriteRaster("coarse.mha", coarse);
  ExpectFailure("fuse x.mha fine.mha coarse.mha", 1, "cannot be aligned");
}

TEST_F(Commands, FillSamplesValidatesAndFollowsCovariatesAndLabels)
{
  const Raster image = GappyRaster({ 40, 30, 1 });
  WriteRaster("in.mha", image);
  ASSERT_EQ(Run("fill in.mha a.nii.gz --samples 2 --seed 3 --validate --plot f.png"), 0) << Contents("err.txt");
  EXPECT_NE(Contents("out.txt").find("95% coverage 0.9"), std::string::npos) << Contents("out.txt");
  EXPECT_EQ(Apart(Values("a.sample2.nii.gz"), image.bands[0].values), 0);
  EXPECT_GT(Apart(Values("a.sample1.nii.gz"), Values("a.sample2.nii.gz")), 1);

  const auto height = [](std::size_t i, double) { return static_cast<double>(i * i % 101); };
  WriteChanged("height.mha", image, height);
  WriteChanged("warm.mha", image, [&](std::size_t i, double value) { return value + 3 * height(i, 0); });
  ASSERT_EQ(Run("fill --covariate height.mha warm.mha b.mha"), 0) << Contents("err.txt");
  EXPECT_NEAR(Values("b.mha")[500] - 3 * height(500, 0), Values("a.nii.gz")[500], 2);
  ExpectFailure("fill warm.mha x.mha --covariate in.mha --covariate in.mha", 1, "covariate 2");

  WriteChanged("labels.mha", image, [](std::size_t i, double) { return i % 40 >= 21; });
  WriteChanged("step.mha", image, [](std::size_t i, double value) { return value + (i % 40 >= 21 ? 5000 : 0); });
  ASSERT_EQ(Run("fill step.mha c.mha --labels labels.mha --save-prior p.json"), 0) << Contents("err.txt");
  EXPECT_NEAR(Values("c.mha")[500], Values("a.nii.gz")[500], 15);
  ASSERT_EQ(Run("fill step.mha d.mha --labels labels.mha --prior p.label0.json --prior p.label1.json"), 0);
  EXPECT_EQ(Values("c.mha"), Values("d.mha"));
  ExpectFailure("fill step.mha x.mha --labels labels.mha --prior p.label0.json", 1, "label 1 has no --prior");
}

TEST_F(Commands, FidelityJudgesSmallImages)
{
  std::ofstream("p.json") << MaternPriorText;
  ASSERT_EQ(Run("fidelity --prior p.json --size 12x12 --order 16 --plot f.png"), 0) << Contents("err.txt");
  EXPECT_NE(Contents("out.txt").find("loss_in_variance_reduction"), std::string::npos);
  ExpectFailure("fidelity --prior p.json --size 100x100", 1, "at most 4096");
}

} // namespace
} // namespace mstree::test
