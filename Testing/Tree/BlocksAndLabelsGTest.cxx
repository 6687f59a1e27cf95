#include "Reference/DenseGrid.h"
#include "mstree/BlockLikelihood.h"
#include "mstree/Error.h"
#include "mstree/LabelTree.h"

namespace mstree::test
{
namespace
{

TEST(BlockLikelihoods, EqualTheDenseOnesOnAnyThreads)
{
  for (const Index & size : { Index{ 13, 9, 1 }, Index{ 3, 2, 1 }, Index{ 4, 5, 3 } })
  {
    const std::vector models{ Realize(PriorOf(TermType::Exponential, 5, 1e4), GridOf(size), { 32, 0, {} }),
                              Realize(PriorOf(TermType::Exponential, 4, 0.5), GridOf(size), { 32, 0, {} }) };
    const std::array  covariances{ DenseCovariance(models[0]), DenseCovariance(models[1]) };
    const auto        data = [&](std::size_t block) {
      return RandomData(size, block % 2 == 0 ? 0.3 : 0, block / 20 == 1 ? 0 : block);
    };
    const auto read = [&](std::size_t block, Measurement * out) {
      std::copy_n(data(block).begin(), PixelCount(size), out);
    };
    const auto terms = BlockLikelihoods(models, 75, read, Threads(3));
    for (std::size_t i = 0; i < terms.size(); ++i)
    {
      const auto    own = data(i / 2);
      const Kriging dense(covariances[i % 2], own);
      const auto    measured =
        std::count_if(own.begin(), own.end(), [](const Measurement & m) { return !std::isnan(m.value); });
      ASSERT_NEAR(terms[i].chiSquare, dense.chiSquare, 1e-7 * dense.chiSquare);
      ASSERT_NEAR(terms[i].LogLikelihood(measured), dense.logLikelihood, 1e-7 * (1 + std::abs(dense.logLikelihood)));
    }
  }
  const GridModel overlapped = Realize(PriorOf(TermType::Exponential, 5), GridOf({ 50, 50, 1 }));
  EXPECT_THROW(BlockLikelihoods({ overlapped }, 1, {}), Error);
}

TEST(LabelTree, EqualsEnumeration)
{
  // Shifted along x, the 3x2 cells have two parents: one over the first column, and one over the others.
  const std::vector<float> prior{ 0.5F, 0.3F, 0.2F };
  const std::array         changes{ 0.1F, 0.4F };
  std::mt19937             random(1);
  std::vector<float>       likelihoods(18);
  std::generate(likelihoods.begin(), likelihoods.end(), [&] { return std::lognormal_distribution<float>()(random); });
  const auto posterior = detail::LabelPosterior(
    { { 3, 2, 1 }, { 1, 0, 0 }, prior, [&](std::size_t level) { return changes.at(level); } }, likelihoods);

  const auto step = [&](int level, int from, int to) {
    return (from == to ? 1 - changes.at(level) : 0) + changes.at(level) * prior[to];
  };
  std::array<double, 18> marginals{};
  double                 total = 0;
  for (int code = 0; code < 19683; ++code)
  {
    std::array<int, 9> labels{};
    std::generate(labels.begin(), labels.end(), [rest = code]() mutable { return std::exchange(rest, rest / 3) % 3; });
    double weight = prior[labels[8]] * step(1, labels[8], labels[6]) * step(1, labels[8], labels[7]);
    for (int cell = 0; cell < 6; ++cell)
    {
      weight *= step(0, labels[cell % 3 == 0 ? 6 : 7], labels[cell]) * likelihoods[3 * cell + labels[cell]];
    }
    total += weight;
    for (int cell = 0; cell < 6; ++cell)
    {
      marginals[3 * cell + labels[cell]] += weight;
    }
  }
  for (std::size_t i = 0; i < marginals.size(); ++i)
  {
    EXPECT_NEAR(posterior[i], marginals[i] / total, 1e-6);
  }
}

} // namespace
} // namespace mstree::test
