#include "CommandLine/Commands.h"

namespace mstree::test
{
namespace
{

TEST_F(Commands, DenoiseGivesTheClosedFormsOfAWhitePrior)
{
  const Raster input = GappyRaster({ 30, 20, 1 });
  WriteRaster("in.mha", input);
  WriteWhitePrior();
  ASSERT_EQ(Run("denoise in.mha d.mha --stddev sd.mha --prior white.json --overlap 0"), 0);
  const std::array results{ Values("d.mha"), Values("sd.mha") };
  for (std::size_t i = 0; i < 600; ++i)
  {
    const double y = input.bands[0].values[i];
    ASSERT_NEAR(results[0][i], std::isnan(y) ? 10 : 10 + 0.75 * (y - 10), 1e-5);
    ASSERT_NEAR(results[1][i], std::sqrt(std::isnan(y) ? 3 : 0.75), 1e-5);
  }
}

TEST_F(Commands, DenoiseSpeaksOfFillingOnlyIfThereAreGaps)
{
  WriteWhitePrior();
  WriteChanged("in.mha", GappyRaster({ 30, 20, 1 }), [](std::size_t i, double) { return i % 7; });
  ASSERT_EQ(Run("denoise in.mha d.mha --prior white.json"), 0);
  EXPECT_NE(Contents("err.txt").find("estimated 600 pixels"), std::string::npos) << Contents("err.txt");
}

TEST_F(Commands, DenoiseUpdatesAStateAndReportsRegions)
{
  std::ofstream("p.json") << MaternPriorText;
  const Raster image = GappyRaster({ 40, 30, 1 });
  WriteRaster("all.mha", image);
  WriteChanged("regions.mha", image, [](std::size_t i, double) { return i == 500 ? 7 : (i < 400 ? 2 : 0); });
  ASSERT_EQ(Run("denoise all.mha x.mha --prior p.json --save-state s.mha"), 0) << Contents("err.txt");
  ASSERT_EQ(Run("denoise all.mha twice.mha --prior p.json --state s.mha --save-state s.mha"), 0) << Contents("err.txt");
  ASSERT_EQ(
    Run("denoise all.mha a.mha --prior p.json --noise-variance 4 --stddev sd.mha --regions regions.mha --table t.csv"),
    0);
  EXPECT_EQ(Values("twice.mha"), Values("a.mha"));
  const std::string table = Contents("t.csv");
  EXPECT_EQ(table.rfind("region,pixels,mean,stddev\n2,400,", 0), 0U) << table;
  EXPECT_NEAR(std::stod(table.substr(table.rfind(',') + 1)), Values("sd.mha")[500], 1e-5);
  ExpectFailure("denoise all.mha x.mha --state s.mha", 2, "needs --prior");
}

} // namespace
} // namespace mstree::test
