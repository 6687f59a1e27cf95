#include "Reference/Refusal.h"
#include "itkMultiscaleStackImageFilter.h"

#include <random>

namespace mstree::test
{
namespace
{
using Series = itk::Image<float, 3>;
using SeriesFilter = itk::MultiscaleStackImageFilter<Series>;

constexpr std::size_t Side = 32;
constexpr std::size_t Pixels = Side * Side;
constexpr std::size_t Dates = 3;

/** White ground of deviation 1 that stays, under noise of deviation 0.1. */
const std::vector<float> &
Truth()
{
  static const std::vector<float> truth = [] {
    std::mt19937                    random(1);
    std::normal_distribution<float> normal;
    std::vector<float>              ground(Pixels);
    std::vector<float>              values(Dates * Pixels);
    std::generate(ground.begin(), ground.end(), [&] { return normal(random); });
    for (std::size_t i = 0; i < values.size(); ++i)
    {
      values[i] = ground[i % Pixels] + 0.1F * normal(random);
    }
    return values;
  }();
  return truth;
}

/** Each date lacks some rows of its own. */
bool
IsGap(std::size_t i)
{
  return i % Pixels / Side / 8 == i / Pixels;
}

template <typename TImage>
typename TImage::Pointer
SeriesOf(const std::function<float(std::size_t)> & value)
{
  auto image = TImage::New();
  image->SetRegions({ { 3, -2, 5 }, { Side, Side, Dates } });
  image->Allocate();
  for (std::size_t i = 0; i < Truth().size(); ++i)
  {
    image->GetBufferPointer()[i] = value(i);
  }
  return image;
}

SeriesFilter::Pointer
NewFilter()
{
  auto filter = SeriesFilter::New();
  filter->SetInput(SeriesOf<Series>([](std::size_t i) { return IsGap(i) ? NAN : Truth()[i]; }));
  return filter;
}

SeriesFilter &
Filled()
{
  static const SeriesFilter::Pointer filter = NewFilter();
  filter->Update();
  return *filter;
}

std::vector<float>
AllOf(const Series * image)
{
  return { image->GetBufferPointer(), image->GetBufferPointer() + Truth().size() };
}

TEST(StackFilter, FillsFromOtherDatesAfterSetInputAlone)
{
  Scores scores;
  for (std::size_t i = 0; i < Truth().size(); ++i)
  {
    const double error = Filled().GetOutput()->GetBufferPointer()[i] - Truth()[i];
    ASSERT_TRUE(IsGap(i) || error == 0) << "a measured pixel has changed";
    if (IsGap(i))
    {
      scores.Add(error, std::pow(Filled().GetStandardDeviationOutput()->GetBufferPointer()[i], 2));
    }
  }
  EXPECT_LT(scores.RootMeanSquareError(), 0.15);
  EXPECT_NEAR(scores.Coverage(), 0.95, 0.04);
}

TEST(StackFilter, TakesComponentsForLayers)
{
  using Bands = itk::VectorImage<float, 2>;
  const auto image = Bands::New();
  image->SetRegions(itk::Size<2>{ Side, Side });
  image->SetNumberOfComponentsPerPixel(Dates);
  image->Allocate();
  for (std::size_t i = 0; i < Truth().size(); ++i)
  {
    image->GetBufferPointer()[i % Pixels * Dates + i / Pixels] = IsGap(i) ? NAN : Truth()[i];
  }
  const auto filter = itk::MultiscaleStackImageFilter<Bands>::New();
  filter->SetInput(image);
  filter->Update();
  for (std::size_t i = 0; i < Truth().size(); ++i)
  {
    ASSERT_EQ(filter->GetOutput()->GetBufferPointer()[i % Pixels * Dates + i / Pixels],
              Filled().GetOutput()->GetBufferPointer()[i]);
  }
}

TEST(StackFilter, RepeatsARunFromItsModelAndAMaskOnOneThread)
{
  const auto filter = SeriesFilter::New();
  filter->SetInput(SeriesOf<Series>([](std::size_t i) { return IsGap(i) ? 99 : Truth()[i]; }));
  filter->SetMaskImage(SeriesOf<SeriesFilter::MaskImageType>([](std::size_t i) { return IsGap(i) ? 0 : 1; }));
  filter->SetModel(Filled().GetReport().model);
  filter->SetNumberOfWorkUnits(1);
  filter->Update();
  EXPECT_EQ(AllOf(filter->GetOutput()), AllOf(Filled().GetOutput()));
  EXPECT_EQ(AllOf(filter->GetStandardDeviationOutput()), AllOf(Filled().GetStandardDeviationOutput()));
}

TEST(StackFilter, LeavesWhatLiesOutsideTheDomain)
{
  const auto domain = SeriesFilter::DomainImageType::New();
  domain->SetRegions(itk::Size<2>{ Side, Side });
  domain->Allocate();
  domain->FillBuffer(1);
  domain->GetBufferPointer()[0] = 0;
  JobOptions options;
  options.tree.preset = Preset::Fast;
  options.samples = 1;
  const auto filter = NewFilter();
  filter->SetOptions(options);
  filter->SetDomainImage(domain);
  filter->Update();
  for (const Series * image : { filter->GetOutput(), filter->GetSampleOutput(0) })
  {
    EXPECT_TRUE(std::isnan(image->GetBufferPointer()[0]) && std::isfinite(image->GetBufferPointer()[1]));
    EXPECT_EQ(image->GetBufferPointer()[Pixels], Truth()[Pixels]);
  }
  EXPECT_TRUE(std::isnan(filter->GetStandardDeviationOutput()->GetBufferPointer()[Pixels]));
}

TEST(StackFilter, WarnsOfErrorBarsThatItsCheckDoubts)
{
  StackModel model = Filled().GetReport().model;
  const auto filter = NewFilter();
  for (const std::string doubt : { "", "a reason" })
  {
    model.check.value().doubt = doubt;
    filter->SetModel(model);
    testing::internal::CaptureStderr();
    filter->Update();
    EXPECT_EQ(testing::internal::GetCapturedStderr().find("cannot be trusted: " + doubt) == std::string::npos,
              doubt.empty());
  }
}

TEST(StackFilter, RefusesLayoutsThatDoNotSuit)
{
  const auto filter = NewFilter();
  filter->SetTimes({ 1, 5, 1 });
  ExpectRefusal([&] { filter->Update(); }, "dates 1 and 3 have the same time");
  filter->SetTimes({});
  filter->SetNumberOfBands(2);
  ExpectRefusal([&] { filter->Update(); }, "the input has 3 layers");
  ExpectRefusal([] { StackLayout{ {}, { 1, 2 }, 32768 }.Validate(); }, "at most 65535 layers");
}

} // namespace
} // namespace mstree::test
