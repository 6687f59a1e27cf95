#include "CommandLine/Commands.h"
#include "Phantom.h"

namespace mstree::test
{
namespace
{

class DenoiseCommands : public Commands
{
protected:
  static constexpr Index Size{ 100, 90, 1 };

  static void
  WriteNoisy(const std::string & path, unsigned bands = 1)
  {
    Raster raster = RasterLike(GappyRaster(Size), SampleType::Float32, bands);
    for (unsigned band = 0; band < bands; ++band)
    {
      raster.bands[band].values = Plus(Phantom(Size), 10, UnitNoise(Size, band));
    }
    WriteRaster(path, raster);
  }

  static bool
  Said(const std::string & text)
  {
    return Contents("err.txt").find(text) != std::string::npos;
  }
};

TEST_F(DenoiseCommands, SaysWhatNoiseItFound)
{
  WriteNoisy("in.mha");
  ASSERT_EQ(Run("denoise in.mha out.mha --plot out.png"), 0);
  EXPECT_TRUE(Said("noise: white, deviation ")) << Contents("err.txt");
}

TEST_F(DenoiseCommands, TakesBandsTogether)
{
  WriteNoisy("one.mha");
  WriteNoisy("three.mha", 3);
  ASSERT_EQ(Run("denoise one.mha alone.mha"), 0);
  ASSERT_EQ(Run("denoise three.mha together.mha"), 0);
  for (const Band & band : ReadRaster("together.mha").bands)
  {
    EXPECT_LT(Distance(band.values, Phantom(Size)), 0.85 * Distance(Values("alone.mha"), Phantom(Size)));
  }
}

TEST_F(DenoiseCommands, ReleasedOptionsSelectTheLinearEstimator)
{
  WriteNoisy("in.mha");
  ASSERT_EQ(Run("denoise in.mha linear.mha --estimator linear"), 0);
  for (const std::string option : { "--save-prior p.json", "--preset default", "--overlap-rule calibrated" })
  {
    ASSERT_EQ(Run("denoise in.mha out.mha " + option), 0);
    EXPECT_EQ(Values("out.mha"), Values("linear.mha")) << option;
  }
}

TEST_F(DenoiseCommands, AKindOfNoiseKeepsItsVarianceAdaptive)
{
  WriteNoisy("in.mha");
  ASSERT_EQ(Run("denoise in.mha out.mha --noise white --noise-variance 81"), 0);
  EXPECT_TRUE(Said("noise: white, deviation 9\n")) << Contents("err.txt");
}

TEST_F(DenoiseCommands, RefusesOptionsOfBothEstimators)
{
  ExpectFailure("denoise in.mha out.mha --noise rician --order 16", 2, "only the linear estimator takes --order");
  ExpectFailure("denoise in.mha out.mha --noise correlated --estimator linear", 2, "only white noise");
}

} // namespace
} // namespace mstree::test
