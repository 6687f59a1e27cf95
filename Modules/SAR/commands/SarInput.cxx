#include "SarInput.h"

#include "mstree/Describe.h"
#include "mstree/Geography.h"
#include "mstree/Pieces.h"

#include "itkMultiscaleSarPyramidImageFilter.h"
#include "itkMultiscaleSarScoreFilter.h"
#include "itkMultiscaleScaleResidualImageFilter.h"

namespace mstree::cli
{

bool
HasEvenSigns(const std::vector<std::complex<float>> & values)
{
  constexpr std::size_t enough = 1000;
  constexpr std::size_t sampled = 1 << 14;

  for (const bool isReal : { true, false })
  {
    std::size_t negative = 0;
    std::size_t positive = 0;
    for (std::size_t i = 0; i < values.size(); i += (values.size() / sampled) | 1U)
    {
      const float part = isReal ? values[i].real() : values[i].imag();
      negative += part < 0 ? 1 : 0;
      positive += part > 0 ? 1 : 0;
    }
    if (negative + positive > enough && 3 * std::min(negative, positive) < std::max(negative, positive))
    {
      return false;
    }
  }
  return true;
}

SarInput::SarInput(const std::string & file)
  : ComplexRaster(ReadComplexRaster(file))
  , path(file)
  , lengths(InMetres(place))
{
  Naming([this] {
    RequirePhase(Scene().pixels);
    if (!HasEvenSigns(values))
    {
      throw Error(
        "one of its two bands has mostly the same sign, as decibels have; the method needs phase, as the real "
        "and imaginary parts of a single-look complex image, and sar cfar needs none");
    }
  });
}

SarInput::SarInput(const std::string & file, const Raster & header)
  : ComplexRaster{ RasterLike(header, SampleType::Float32, 1), {} }
  , path(file)
  , lengths(InMetres(place))
{}

detail::SarScene
SarInput::Scene() const
{
  return { { values.data(), lengths.size[0], lengths.size[1] }, detail::PixelSizeOf(lengths) };
}

ComplexImage::Pointer
SarInput::Image() const
{
  return detail::ImageOn<ComplexImage>(lengths, values.data());
}

void
SarInput::Naming(const std::function<void()> & work) const
{
  try
  {
    work();
  }
  catch (const itk::ExceptionObject & error)
  {
    throw Error(path + ": " + Describe(error));
  }
  catch (const Error & error)
  {
    throw Error(path + ": " + error.what());
  }
}

Preview
PowerPreview(const Grid & grid, const std::function<double(std::size_t)> & power)
{
  // A picture of a large scene shows one pixel of many. The mean power around it shows targets, not speckle.
  const std::ptrdiff_t side = std::max(grid.size[0], grid.size[1]) / 600 + 1;
  return MakePreview(grid, [&](std::size_t i) {
    const Index at = PixelAt(i, grid.size);
    double      sum = 0;
    double      count = 0;
    ForEachPixel(Intersection({ { at[0] - side / 2, at[1] - side / 2, 0 }, { side, side, 1 } }, { {}, grid.size }),
                 [&](const Index & pixel) {
                   if (const double own = power(LinearIndex(pixel, grid.size)); own > 0)
                   {
                     sum += own;
                     ++count;
                   }
                 });
    return 10 * std::log10(sum / count);
  });
}

std::vector<Panel>
ResidualPanels(const SarModel & model, const SarInput & chip)
{
  const auto pyramid = itk::MultiscaleSarPyramidImageFilter<ComplexImage>::New();
  pyramid->SetInput(chip.Image());
  pyramid->SetNumberOfLevels(std::max({ model.manMade.Levels(), model.clutter.Levels(), 2U }));
  pyramid->Update();

  const auto         side = static_cast<std::ptrdiff_t>(model.window);
  std::vector<Panel> panels;
  const auto         add = [&](const char * title, const itk::MultiscaleSarImage & image, int level, PanelScale scale) {
    const auto value = [&](std::size_t i) {
      const auto at = static_cast<std::ptrdiff_t>(i);
      return image.GetPixel({ { (chip.lengths.size[0] / 2 - side / 2 + at % side) >> level,
                                (chip.lengths.size[1] / 2 - side / 2 + at / side) >> level } });
    };
    panels.push_back({ title, MakePreview({ 2, { side, side, 1 } }, value), scale });
  };
  add("first chip, dB", *pyramid->GetOutput(0), 0, PanelScale::Shared);
  add("at half the resolution", *pyramid->GetOutput(1), 1, PanelScale::Shared);
  for (const auto & [title, own] :
       { std::pair("residuals as man-made", model.manMade), { "as clutter", model.clutter } })
  {
    const auto residuals = itk::MultiscaleScaleResidualImageFilter::New();
    residuals->SetPyramid(pyramid->GetLevels());
    residuals->SetAutoregression(itk::MultiscaleScaleAutoregression::Of(own));
    residuals->Update();
    add(title, *residuals->GetOutput(), 0, PanelScale::AroundZero);
  }
  return panels;
}

SarScores
Score(Run & run, const SarModel & model, const SarInput & image, SarSubject subject)
{
  const auto filter = itk::MultiscaleSarScoreFilter<ComplexImage>::New();
  filter->SetInput(image.Image());
  filter->SetModel(itk::MultiscaleSarModel::Of(model));
  filter->SetSubject(subject);
  run.Time("compute", [&] { image.Naming([&] { detail::UpdateWithProgress(run, *filter, "scoring"); }); });
  return filter->GetOutput()->Get();
}

void
AddFeatureColumns(std::vector<std::string> & columns)
{
  columns.insert(columns.end(), SarFeatureNames.begin(), SarFeatureNames.begin() + StandardSarFeatures);
  columns.insert(columns.end(), { "distance", "target", "elongation" });
}

void
AddFeatureCells(const SarRegion * region, std::vector<OutputTable::Cell> & row, double verdictOfNone)
{
  for (std::size_t i = 0; i < StandardSarFeatures; ++i)
  {
    row.emplace_back(region != nullptr ? region->features[i] : NAN);
  }
  row.emplace_back(region != nullptr ? region->distance : NAN);
  row.emplace_back(region != nullptr ? static_cast<double>(region->isTarget) : verdictOfNone);
  row.emplace_back(region != nullptr ? (*region)[SarFeature::Elongation] : NAN);
}

} // namespace mstree::cli
