#include "CommandLine/Commands.h"

namespace mstree::test
{
namespace
{

TEST_F(Commands, AssimilateFollowsTheStatedRecursion)
{
  std::ofstream("obs.csv") << "Value;Step;Index\n1;0;9\n3,0;0;9\nNA;1;2\n";
  const std::string assimilate =
    "assimilate obs.csv out.mha --steps 3 --loss 5 --advection -4 --boundary ring --process-variance 0.5 "
    "--noise-variance 2 --initial-variance 1 ";
  ASSERT_EQ(Run(assimilate + "--points 10 --dt 0.002 --stddev sd.mha --plot p.png"), 0) << Contents("err.txt");
  const std::vector<double> estimate = Values("out.mha");
  ASSERT_EQ(estimate.size(), 30U);
  EXPECT_NEAR(estimate[9], 1, 1e-6);
  EXPECT_NEAR(estimate[10], 0.2 + 0.04, 1e-6);
  EXPECT_NEAR(estimate[18], 0.2 - 0.04, 1e-6);
  EXPECT_NEAR(estimate[19], 1 - 0.4 - 0.01, 1e-6);
  EXPECT_NEAR(std::pow(Values("sd.mha")[19], 2), 0.59 * 0.59 / 2 + 0.24 * 0.24 + 0.16 * 0.16 + 0.5, 1e-6);

  ExpectFailure(assimilate + "--points 10 --dt 0.005", 1, "the largest stable one is 0.00493827");
  EXPECT_EQ(Run(assimilate + "--points 10 --dt 0.00493827"), 0);
  ExpectFailure(assimilate + "--points 9 --dt 0.002", 1, "line 2: the index must be a whole number from 0 to 8");
}

TEST_F(Commands, SequenceFillsACloudFromTheFrameBefore)
{
  Raster       days = GappyRaster({ 30, 24, 1 }, 3);
  const double hidden = days.bands[2].values[400];
  std::fill(days.bands[2].values.begin() + 100, days.bands[2].values.end(), NAN);
  WriteRaster("days.mha", days);
  ASSERT_EQ(Run("sequence days.mha out.mha --stddev sd.mha --plot p.png"), 0) << Contents("err.txt");
  EXPECT_NEAR(ReadRaster("out.mha").bands.at(2).values[400], hidden, 10);
  EXPECT_EQ(ReadRaster("sd.mha").bands.size(), 3U);
  ExpectFailure("sequence days.mha x.mha --diffusion 1 --loss 0", 1, "the largest stable one is 0.25");
  WriteRaster("one.mha", GappyRaster({ 30, 24, 1 }));
  ExpectFailure("sequence one.mha x.mha", 1, "a band for each frame");
}

} // namespace
} // namespace mstree::test
