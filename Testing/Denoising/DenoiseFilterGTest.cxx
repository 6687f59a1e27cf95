#include "Phantom.h"
#include "Reference/Refusal.h"
#include "itkMultiscaleDenoiseImageFilter.h"
#include "mstree/detail/WindowSource.h"

namespace mstree::test
{
namespace
{
using Volume = itk::Image<double, 3>;
using Filter = itk::MultiscaleDenoiseImageFilter<Volume>;

class DenoiseFilter : public testing::Test
{
protected:
  void
  Connect(const Index & size)
  {
    grid = { 2, size };
    values = Plus(Phantom(size), 10, UnitNoise(size, 1));
    source = detail::WindowSource<Volume>::Of(grid, [this](const Box & box, double * out) {
      pixelsRead += PixelCount(box.size);
      ForEachPixel(box, [&](const Index & pixel) { *out++ = values[LinearIndex(pixel, grid.size)]; });
    });
    filter->SetInput(source->GetOutput());
    filter->SetNumberOfAxes(2);
  }

  std::vector<double>
  Estimate()
  {
    filter->UpdateLargestPossibleRegion();
    return detail::ValuesOf(*filter->GetOutput());
  }

  Grid                                  grid;
  std::vector<double>                   values;
  std::size_t                           pixelsRead = 0;
  detail::WindowSource<Volume>::Pointer source;
  Filter::Pointer                       filter = Filter::New();
};

TEST_F(DenoiseFilter, IsAdaptiveAfterSetInputAlone)
{
  Connect({ 100, 90, 1 });
  EXPECT_LT(Distance(Estimate(), Phantom(grid.size)), 3.5);
  EXPECT_NEAR(filter->GetNoiseFound().value().deviation, 10, 0.6);
}

TEST_F(DenoiseFilter, GapsGetTheLinearEstimate)
{
  Connect({ 100, 90, 1 });
  std::fill_n(values.begin() + 4010, 30, NAN);
  const std::vector<double> adaptive = Estimate();
  filter->SetEstimator(DenoisingEstimator::Linear);
  const std::vector<double> linear = Estimate();
  for (std::size_t i = 0; i < values.size(); ++i)
  {
    ASSERT_EQ(adaptive[i] == linear[i], std::isnan(values[i])) << i;
  }
}

TEST_F(DenoiseFilter, ALaterRequestReadsOnlyItsWindow)
{
  Connect({ 400, 300, 1 });
  filter->UpdateOutputInformation();
  detail::UpdateBox(*filter->GetOutput(), { { 300, 200, 0 }, { 20, 20, 1 } });
  pixelsRead = 0;
  detail::UpdateBox(*filter->GetOutput(), { { 100, 100, 0 }, { 20, 20, 1 } });
  EXPECT_LT(pixelsRead, 130U * 130U);
  const double part = filter->GetOutput()->GetPixel({ { 119, 100, 0 } });
  EXPECT_EQ(part, Estimate()[LinearIndex({ 119, 100, 0 }, grid.size)]);
}

TEST_F(DenoiseFilter, WhatBelongsToTheLinearEstimatorSelectsIt)
{
  for (const auto set : std::array<void (*)(Filter &), 7>{ [](Filter & own) { own.SetPrior(Prior()); },
                                                           [](Filter & own) { own.SetNoiseVariance(4); },
                                                           [](Filter & own) { own.SetOrder(16); },
                                                           [](Filter & own) { own.SetPreset(Preset::Fast); },
                                                           [](Filter & own) { own.SetValidate(true); },
                                                           [](Filter & own) { own.SetNumberOfSamples(1); },
                                                           [](Filter & own) { own.KeepStateOn(); } })
  {
    filter = Filter::New();
    ASSERT_TRUE(filter->SelectsAdaptive());
    set(*filter);
    EXPECT_FALSE(filter->SelectsAdaptive());
  }
}

TEST_F(DenoiseFilter, QuantilesBoundsAndOutliersAreNotIgnored)
{
  Connect({ 40, 40, 1 });
  JobOptions options;
  options.quantiles = { 0.9 };
  filter->SetOptions(options);
  const std::vector<double> estimate = Estimate();
  ASSERT_EQ(detail::ValuesOf(*filter->GetQuantileOutput(0)).size(), estimate.size());
  EXPECT_GT(filter->GetQuantileOutput(0)->GetBufferPointer()[0], estimate[0]);

  options = {};
  options.fit.bounds = Bounds{ -HUGE_VAL, *std::max_element(estimate.begin(), estimate.end()) - 10 };
  filter->SetOptions(options);
  const std::vector<double> bounded = Estimate();
  EXPECT_LE(*std::max_element(bounded.begin(), bounded.end()), options.fit.bounds->high);

  filter->SetOptions({});
  filter->SetDropOutliers(true);
  EXPECT_FALSE(filter->SelectsAdaptive());
}

TEST_F(DenoiseFilter, RefusesRicianNoiseWithAPrior)
{
  Connect({ 40, 40, 1 });
  filter->SetPrior(Prior());
  filter->SetNoise(NoiseKind::Rician);
  ExpectRefusal([&] { filter->Update(); }, "only the linear estimator takes a prior");
}

TEST_F(DenoiseFilter, ATinyImageGetsTheLinearEstimatorUnlessTheOtherWasChosen)
{
  Connect({ 20, 20, 1 });
  filter->Update();
  EXPECT_FALSE(filter->GetNoiseFound());
  filter->SetEstimator(DenoisingEstimator::Adaptive);
  ExpectRefusal([&] { filter->Update(); }, "too small");
}

} // namespace
} // namespace mstree::test
