#include "mstree/GridSweeps.h"
#include "mstree/NormalStream.h"
#include "mstree/PriorFit.h"
#include "mstree/detail/CovarianceFunction.h"
#include "mstree/detail/Nearest.h"

#include <gtest/gtest.h>

#include <cstdlib>

namespace mstree::test
{
namespace
{

TEST(Nearest, FindsTheFirstOfTheNearestAsASearchOfAllDoes)
{
  detail::NormalStream random(1, 0);
  for (const Index & size :
       { Index{ 31, 1, 1 }, Index{ 1, 29, 1 }, Index{ 23, 19, 1 }, Index{ 9, 1, 12 }, Index{ 9, 8, 7 } })
  {
    for (const double least : { -1.0, 0.5, 1.8, 9.0 })
    {
      std::vector<std::uint8_t> isMarked(PixelCount(size));
      std::generate(isMarked.begin(), isMarked.end(), [&] { return random() > least; });
      const detail::Nearest nearest(size, isMarked);
      for (std::size_t i = 0; i < isMarked.size(); ++i)
      {
        std::pair best(HUGE_VALF, std::size_t{ nearest.places[i] });
        for (std::size_t j = 0; j < isMarked.size(); ++j)
        {
          const Index lag = LagOf(PixelAt(i, size), PixelAt(j, size));
          const auto  square = static_cast<float>(lag[0] * lag[0] + lag[1] * lag[1] + lag[2] * lag[2]);
          best = isMarked[j] != 0 ? std::min(best, { square, j }) : best;
        }
        ASSERT_EQ(best, std::pair(nearest.squares[i], std::size_t{ nearest.places[i] }));
      }
    }
  }
}

TEST(CovarianceFunction, GivesManyValuesAsItGivesOne)
{
  constexpr std::ptrdiff_t count = 1001;

  detail::NormalStream random(2, 0);
  std::vector<double>  places(3 * count);
  for (std::size_t i = 0; i < places.size(); ++i)
  {
    places[i] = random() * std::exp2(static_cast<double>(i % count % 16) - 7);
  }
  for (const double smoothness : { 0.5, 1.0, 1.5, 2.5 })
  {
    CovarianceTerm term{ TermType::Matern, 1, { 3, 1, 2 }, { 20, 30, 40 } };
    term.smoothness = smoothness;
    const detail::CovarianceFunction covariance({ { term } }, Grid{ 3 }, 0.5);
    std::vector<double>              values(count);
    covariance.AtMany(places.data(), count, count, { 0.001, 0, 0 }, values.data());
    for (std::ptrdiff_t i = 0; i < count; ++i)
    {
      ASSERT_NEAR(values[i], covariance.At({ places[i] - 0.001, places[i + count], places[i + 2 * count] }), 2e-15);
    }
  }
}

TEST(PriorFit, IsTheSameToTheBitOnEveryInstructionSet)
{
  const Grid grid{ 2, { 83, 70, 1 } };
  const auto reader = [&](const Box & box, Measurement * out) {
    ForEachPixel(box, [&](const Index & pixel) {
      const double wave = std::sin(0.01 * static_cast<double>(pixel[0] * pixel[1]));
      *out++ = { pixel[0] % 30 < 7 && pixel[1] % 25 < 8
                   ? NAN
                   : wave + 0.1 * detail::NoiseAt(1, LinearIndex(pixel, grid.size)) };
    });
  };
  const Prior first = FitPrior(grid, reader);
  for (const std::string & name : InstructionSets())
  {
    setenv("MSTREE_INSTRUCTION_SET", name.c_str(), 1);
    const Prior own = FitPrior(grid, reader);
    EXPECT_EQ(own.noiseVariance, first.noiseVariance) << name;
    EXPECT_EQ(own.errorScale.curve, first.errorScale.curve) << name;
  }
  unsetenv("MSTREE_INSTRUCTION_SET");
}

} // namespace
} // namespace mstree::test
