#include "Reference/Refusal.h"
#include "mstree/Matrix.h"
#include "mstree/Roc.h"
#include "mstree/SarModel.h"

#include ITK_EIGEN(Cholesky)

#include <random>

#include <gtest/gtest.h>

namespace mstree::test
{
namespace
{

std::vector<SarRegion>
NormalRegions(std::size_t count, std::mt19937 & random, double massShift = 0)
{
  std::normal_distribution<double> normal(20, 1);
  std::vector<SarRegion>           regions(count);
  for (SarRegion & region : regions)
  {
    std::generate(region.features.begin(), region.features.end(), [&] { return normal(random); });
    region.features[static_cast<int>(SarFeature::Mass)] += region.features[0] + massShift;
  }
  return regions;
}

TEST(SarDiscriminator, AcceptsTheStatedShareOfNewTargets)
{
  std::mt19937 random(7);
  for (const double probability : { 0.8, 0.95, 0.99 })
  {
    double accepted = 0;
    for (int trial = 0; trial < 150; ++trial)
    {
      std::vector<SarRegion> fresh = NormalRegions(200, random);
      FitDiscriminator(NormalRegions(39, random), {}, { SarFeature::PeakCfar, SarFeature::MeanCfar }, probability)
        .Judge(fresh);
      accepted +=
        static_cast<double>(std::count_if(fresh.begin(), fresh.end(), [](auto & r) { return r.isTarget; })) / 30000;
    }
    EXPECT_NEAR(accepted, probability, (1 - probability) * (probability < 0.99 ? 0.2 : 0.6));
  }
}

TEST(SarDiscriminator, SearchFindsTheFeaturesThatDiffer)
{
  std::mt19937                 random(8);
  const std::vector<SarRegion> targets = NormalRegions(300, random);
  const SarDiscriminator       rule = FitDiscriminator(targets, NormalRegions(3000, random, 3.5), {}, 0.9);
  EXPECT_EQ(rule.features, (std::vector{ SarFeature::StandardDeviation, SarFeature::Mass }));

  std::vector<double> leftOut;
  for (std::size_t i = 0; i < targets.size(); ++i)
  {
    Matrix others(2, targets.size() - 1);
    for (std::size_t j = 0; j + 1 < targets.size(); ++j)
    {
      others.col(static_cast<int>(j)) << targets[j + (j >= i)].features[0], targets[j + (j >= i)][SarFeature::Mass];
    }
    const Matrix centred = others.colwise() - others.rowwise().mean();
    const Vector offset =
      Eigen::Vector2d(targets[i].features[0], targets[i][SarFeature::Mass]) - others.rowwise().mean();
    leftOut.push_back(offset.dot(Matrix(centred * centred.transpose() / 298).llt().solve(offset)));
  }
  std::sort(leftOut.begin(), leftOut.end());
  EXPECT_LT((Vector::Map(leftOut.data(), 300) - Vector::Map(rule.distances.data(), 300)).norm(), 1e-9);

  ExpectRefusal([&] { FitDiscriminator({ targets.begin(), targets.begin() + 4 }, {}, {}, 0.9); }, "too few chips");
  ExpectRefusal([&] { FitDiscriminator({ 20, targets[0] }, {}, {}, 0.9); }, "singular");
}

TEST(SarTwoClassRule, AcceptsTheStatedShareOfNewTargets)
{
  std::mt19937 random(10);
  for (const double probability : { 0.8, 0.95 })
  {
    double accepted = 0;
    for (int trial = 0; trial < 40; ++trial)
    {
      std::vector<SarRegion> fresh = NormalRegions(200, random);
      FitTwoClassDiscriminator(NormalRegions(59, random), NormalRegions(30, random, -2), {}, probability).Judge(fresh);
      accepted +=
        static_cast<double>(std::count_if(fresh.begin(), fresh.end(), [](auto & r) { return r.isTarget; })) / 8000;
    }
    EXPECT_NEAR(accepted, probability, 0.025);
  }
}

TEST(SarTwoClassRule, WeighsTheFeaturesAsTheLikelihoodRatioDoes)
{
  std::mt19937           random(11);
  std::vector<SarRegion> clutter = NormalRegions(1000, random);
  for (SarRegion & region : clutter)
  {
    region.features[static_cast<int>(SarFeature::RankFillRatio)] += 1;
    region.features[static_cast<int>(SarFeature::PeakCfar)] -= 2;
  }
  const SarDiscriminator rule = FitTwoClassDiscriminator(NormalRegions(1000, random), clutter, {}, 0.9);
  const auto             weight = [&](SarFeature feature) {
    return rule.weights.at(std::find(rule.features.begin(), rule.features.end(), feature) - rule.features.begin());
  };
  EXPECT_NEAR(weight(SarFeature::PeakCfar), 2 / std::sqrt(5), 0.05);
  EXPECT_NEAR(weight(SarFeature::RankFillRatio), -1 / std::sqrt(5), 0.07);
  EXPECT_LE(rule.features.size(), 6U);
}

TEST(SarTwoClassRule, BrightnessNeverCountsAgainstATarget)
{
  std::mt19937           random(12);
  std::vector<SarRegion> clutter = NormalRegions(100, random, -2);
  for (SarRegion & region : clutter)
  {
    region.features[static_cast<int>(SarFeature::PeakCfar)] += 5;
  }
  std::vector<SarRegion> pair(2, NormalRegions(1, random)[0]);
  pair[1].features[static_cast<int>(SarFeature::PeakCfar)] += 5;
  FitTwoClassDiscriminator(NormalRegions(100, random), clutter, {}, 0.9).Judge(pair);
  EXPECT_LE(pair[1].distance, pair[0].distance);
}

TEST(Roc, AreaIsTheShareOfPairsInOrder)
{
  std::mt19937 random(9);
  for (int trial = 0; trial < 30; ++trial)
  {
    const auto draw = [&] {
      std::vector<double> scores(1 + random() % 9);
      std::generate(scores.begin(), scores.end(), [&] { return std::log(random() % 5); });
      return scores;
    };
    const std::vector<double> targets = draw();
    const std::vector<double> clutter = draw();
    double                    wins = 0;
    for (const double target : targets)
    {
      for (const double other : clutter)
      {
        wins += target == other ? 0.5 : static_cast<double>(target > other);
      }
    }
    EXPECT_DOUBLE_EQ(Roc(targets, clutter).Area(), wins / static_cast<double>(targets.size() * clutter.size()));
  }
}

} // namespace
} // namespace mstree::test
